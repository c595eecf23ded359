import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { AtModem } from "./mod.ts";

/** Text that could be taken for something else. */
const TRICKS = [
  "OK",
  "ERROR",
  "RING",
  "> ",
  "+CMTI: 1",
  "CONNECT",
  "AT+CSQ",
  "",
];

const payload = (random) =>
  toLatin1(random.bytes(random.int(0, 20))) +
  `\r\n${random.pick(TRICKS)}\r\n`.slice(random.int(0, 9));

/** An unsolicited message: its bytes as Latin-1, and then its lines. */
function unsolicited(random) {
  const [body, data] = [random.pick(TRICKS), payload(random)];
  const header = `+IPD,${data.length}:`;
  return random.pick([
    ["\r\nRING\r\n", { text: "RING" }],
    ["\r\n+CREG: 5\r\n", { text: "+CREG: 5" }],
    [`\r\n+CMT: "1"\r\n${body}\r\n`, { text: '+CMT: "1"' }, { text: body }],
    [`\r\n${header}${data}`, { text: header, data: fromLatin1(data) }],
  ]);
}

/** A command, the pieces of its reply, and the lines that they give. */
function dialogue(random) {
  const [body, data] = [random.pick(TRICKS), payload(random)];
  const header = `+QIRD: ${data.length}`;
  return random.pick([
    { text: "AT+CSQ", reply: ["+CSQ: 9"], lines: [{ text: "+CSQ: 9" }] },
    {
      text: "AT+CMGR=1",
      reply: [`+CMGR: 0\r\n${body}`],
      lines: [{ text: "+CMGR: 0" }, { text: body }],
    },
    {
      text: "AT+QIRD=0",
      reply: [`${header}\r\n${data}`],
      lines: [{ text: header, data: fromLatin1(data) }],
    },
    {
      text: 'AT+CMGS="1"',
      // Nobody can tell an echoed "RING" from a real one.
      data: `Hello\r${body === "RING" ? "OK" : body}\x1a`,
      reply: ["+CMGS: 7"],
      lines: [{ text: "+CMGS: 7" }],
    },
  ]);
}

async function simulate(random) {
  const { host, device } = portPair();
  const modem = new AtModem(host, {
    binary: [/^\+IPD,(\d+):/, /^\+QIRD: (\d+)\r\n/],
    timeout: 60_000,
  });
  const echoes = random.chance(0.7);
  const maxChunk = random.pick([1, 5, 1000]);
  const sent = [];
  const events = Array.fromAsync(modem.events());

  /** Sends the pieces, with unsolicited messages before and after any of them. */
  async function say(pieces) {
    let text = "";
    for (const piece of [...pieces, ""]) {
      while (random.chance(0.2)) {
        const [bytes, ...lines] = unsolicited(random);
        text += bytes;
        sent.push(...lines);
      }
      text += piece;
    }
    for (const chunk of random.chunks(fromLatin1(text), maxChunk)) {
      await device.write(chunk);
    }
  }
  const echo = (text) =>
    echoes ? random.chunks(fromLatin1(text), 6).map(toLatin1) : [];

  const dialogues = Array.from({ length: 6 }, () => dialogue(random));
  const replies = Promise.all(
    dialogues.map(({ text, data }) => modem.command(text, { data })),
  );
  for (const { text, data, reply } of dialogues) {
    assert.equal(await device.readUntil("\r"), text);
    await say([...echo(`${text}\r`), ...data ? ["\r\n> "] : []]);
    if (data) {
      assert.equal(await device.readUntil("\x1a") + "\x1a", data);
      const [first, second] = data.split("\r");
      await say([...echo(first), "\r\n> ", ...echo(second)]);
    }
    await say([...reply, "OK"].map((line) => `\r\n${line}\r\n`));
  }
  assert.deepEqual(
    await replies,
    dialogues.map(({ lines }) => ({ lines, result: "OK" })),
  );
  await device.close();
  assert.deepEqual(await events, sent);
  return sent.length;
}

virtualTest("no unsolicited line is lost, wherever it falls", async () => {
  let count = 0;
  for (let seed = 0; seed < 150; seed++) {
    count += await simulate(new Random(seed)).catch((cause) => {
      throw new Error(`seed ${seed}`, { cause });
    });
  }
  assert(count > 1000);
});
