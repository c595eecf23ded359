// A modem that answers late, or not at all, on the virtual clock.
import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portFromStreams } from "../core.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { sleep } from "../util/wait.ts";
import { AtModem } from "./mod.ts";

const TIMEOUT = 200;
/** Multiplies the number of calls, for a longer search. */
const EFFORT = Number(Deno.env.get("AT_EFFORT") ?? 1);
let modems = 0;

/**
 * A modem that answers in order. Each reply names its command's serial number.
 * `fate` says what happens to a command; `syncs` is "answer", "refuse" or "ignore".
 */
function simulatedModem({ echo, syncs = "answer", fate = () => ({}) }) {
  const address = `tcp://modem-${modems++}.test:1`;
  const heard = [];
  let output, work = Promise.resolve(), busy = false;
  const say = (text) => text && output?.enqueue(fromLatin1(text));

  function replyTo(command) {
    const [, name, serial] = /^AT(\+\w+)(?:=(\d+))?$/.exec(command) ?? [];
    const value = { "ATS3?": "013", "ATS4?": "010" }[command];
    const lines = name === "+GET"
      ? [`+GET: ${heard.length}`, "OK"]
      : name === "+OPEN"
      ? ["OK", `+OPEN: ${serial}`]
      : name === "+SET"
      ? [serial % 2 ? `+CME ERROR: ${serial}` : "OK"]
      : { answer: [value, "OK"], refuse: ["ERROR"], ignore: [] }[syncs];
    return lines.map((line) => `\r\n${line}\r\n`);
  }

  function hear(command) {
    const { lost, deaf, delay = 5, early, spoil = (lines) => lines } = fate(
      command,
    );
    if (lost || busy) return;
    heard.push(command);
    const reply = spoil([echo ? `${command}\r` : "", ...replyTo(command)]);
    work = work.then(async () => {
      busy = deaf;
      say(reply.slice(0, early ?? 0).join(""));
      await sleep(delay);
      busy = false;
      say(reply.slice(early ?? 0).join(""));
    });
  }

  /** What the modem says while no port is open is lost. */
  function connect() {
    const port = portFromStreams({
      readable: new ReadableStream({
        start: (controller) => void (output = controller),
        cancel: () => void (output = undefined),
      }),
      writable: new WritableStream({
        write: (bytes) => hear(toLatin1(bytes).trim()),
      }),
    });
    // What is owed outlives a port only where the address names a device.
    return Object.assign(port, { address });
  }
  return { connect, heard, idle: () => work };
}

/** Runs one command, and asserts that what it gets is its own. Returns whether it got it. */
async function call(modem, device, serial, kind, signal) {
  const text = kind === "GET" ? "AT+GET" : `AT+${kind}=${serial}`;
  const until = kind === "OPEN" ? /^\+OPEN: \d+$/ : undefined;
  const from = device.heard.length;
  const reply = await modem.command(text, { signal, until }).catch((e) => e);
  if (["TimeoutError", "AbortError"].includes(reply.name)) return false;
  if (reply instanceof Error && reply.name !== "AtError") throw reply;
  const at = device.heard.indexOf(text, from);
  assert(at >= 0, `${text} was confirmed, and never heard`);
  assert.equal(device.heard.lastIndexOf(text), at, `${text} was sent twice`);
  // AT has no checksum, so a damaged line is passed on. It holds a "~".
  const lines = reply.lines.map(({ text }) => text);
  assert(
    !lines.some((line) => /^(A.|.T)\+|^AT/.test(line)),
    `${lines} has an echo`,
  );
  if ([...lines, reply.result].some((line) => line.includes("~"))) return true;
  assert.deepEqual(
    [...lines, reply.result],
    {
      GET: [`+GET: ${at + 1}`, "OK"],
      OPEN: ["OK", `+OPEN: ${serial}`],
      SET: [serial % 2 ? `+CME ERROR: ${serial}` : "OK"],
    }[kind],
    text,
  );
  return true;
}

function badLine(random) {
  const damage = (lines) => {
    const at = random.int(0, lines.length - 1);
    const char = random.int(0, lines[at].trim().length - 1);
    return lines.with(
      at,
      lines[at].replace(RegExp(`(\\S{${Math.max(0, char)}})\\S`), "$1~"),
    );
  };
  return () => ({
    lost: random.chance(0.03),
    ...random.chance(0.04) && {
      delay: TIMEOUT *
        (random.chance(0.1) ? random.int(5, 100) : random.int(12, 40) / 10),
      deaf: random.chance(0.5),
      early: random.int(0, 2),
    },
    ...random.chance(0.06) && {
      spoil: random.pick([
        damage,
        damage,
        () => [],
        (lines) => lines.slice(0, -1),
      ]),
    },
  });
}

for (const echo of [true, false]) {
  virtualTest(
    `no reply is another command's, with${echo ? "" : "out"} echo`,
    async () => {
      let [calls, answered] = [0, 0];
      // These four each need a rare series of faults.
      const seeds = [211, 221, 797, 1223, ...Array(8 * EFFORT).keys()];
      for (const seed of seeds) {
        const random = new Random(seed);
        let fate = badLine(random);
        const device = simulatedModem({ echo, fate: () => fate() });
        let port = device.connect();
        let modem = new AtModem(port, { timeout: TIMEOUT });
        for (let serial = 0; serial < 300; serial++, calls++) {
          if (random.chance(0.05)) {
            await modem.close();
            if (random.chance(0.5)) {
              await port.close();
              await sleep(random.pick([0, 300]));
              port = device.connect();
            }
            modem = new AtModem(port, { timeout: TIMEOUT });
          }
          const stop = new AbortController();
          const timer = random.chance(0.03) &&
            setTimeout(() => stop.abort(), random.int(0, 8));
          const kind = random.pick(["GET", "GET", "SET", "OPEN"]);
          answered += await call(modem, device, serial, kind, stop.signal)
            .catch((cause) =>
              Promise.reject(new Error(`seed ${seed}`, { cause }))
            );
          clearTimeout(timer);
        }
        // On a line that is good again, the modem is soon in step.
        fate = () => ({});
        await device.idle();
        await call(modem, device, 0, "GET");
        await call(modem, device, 0, "GET");
        assert(await call(modem, device, 0, "GET"), `seed ${seed}`);
        await port.close();
      }
      assert(answered > 0.6 * calls, `${answered} of ${calls}`);
    },
  );
}

virtualTest("a sync is sent only where the echo cannot tell", async () => {
  for (
    const [echo, fault, syncs] of [
      [true, { delay: 3 * TIMEOUT, early: 1 }, []],
      [true, { spoil: (lines) => lines.slice(0, 1) }, []],
      [false, { delay: 1.5 * TIMEOUT }, []],
      [false, { lost: true }, ["ATS3?"]],
      [true, { lost: true }, ["ATS3?"]],
    ]
  ) {
    const faults = [{}, fault];
    const device = simulatedModem({ echo, fate: () => faults.shift() ?? {} });
    await using port = device.connect();
    const modem = new AtModem(port, { timeout: TIMEOUT + 50 });
    const results = [];
    for (let i = 0; i < 4; i++) {
      results.push(await call(modem, device, i, "GET"));
    }
    assert.deepEqual(results, [true, false, true, true]);
    assert.deepEqual(device.heard.filter((text) => text !== "AT+GET"), syncs);
    await modem.close();
    const events = await Array.fromAsync(modem.events());
    assert.equal(events.length, fault.delay ? 2 : 0);
  }
});

virtualTest(
  "after an outage of any length, commands soon work again",
  async () => {
    for (const syncs of ["answer", "refuse", "ignore"]) {
      for (const echo of [true, false]) {
        let fault = {};
        const device = simulatedModem({ echo, syncs, fate: () => fault });
        await using port = device.connect();
        const modem = new AtModem(port, { timeout: TIMEOUT });
        for (const outage of [100, 1, 100]) {
          fault = { lost: true };
          for (let i = 0; i < outage; i++) {
            assert(
              !await call(modem, device, i, "GET"),
            );
          }
          fault = {};
          let failed = 0;
          while (!await call(modem, device, 0, "GET")) {
            assert(++failed <= 2, `${syncs}, echo ${echo}, ${outage} calls`);
          }
          assert(await call(modem, device, 0, "GET"));
        }
      }
    }
  },
);

virtualTest(
  "one late reply shifts nothing on a modem that has no ATS3?",
  async () => {
    for (const syncs of ["refuse", "ignore"]) {
      for (const timeouts of [1.5, 2.3, 3.5, 4.5, 7, 30]) {
        const faults = [{ delay: timeouts * TIMEOUT }];
        const device = simulatedModem({
          syncs,
          fate: () => faults.shift() ?? {},
        });
        await using port = device.connect();
        const modem = new AtModem(port, { timeout: TIMEOUT });
        let answered = 0;
        for (let i = 0; i < 25; i++) {
          answered += await call(
            modem,
            device,
            i,
            "GET",
          );
        }
        assert(answered >= 10, `${syncs} ${timeouts}: ${answered}`);
      }
    }
  },
);
