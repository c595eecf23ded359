import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { sleep } from "../util/wait.ts";
import { AtModem } from "./mod.ts";

const DATE = '"27/01/02,10:00:00+00"';
const STORED = `+CMGR: "REC READ","+1555",,${DATE}`;
const pushed = (body) => `\r\n+CMT: "+1555",,${DATE}\r\n${body}\r\n`;
const texts = ({ lines }) => lines.map(({ text }) => text);

/** A modem whose messages have no length. `AT+N=7` is answered with `7`. */
function setUp({ echo = false, latency = 5, pace = 0 } = {}) {
  const { host, device } = portPair();
  let printing = Promise.resolve();
  const print = (text) =>
    printing = printing.then(async () => {
      for (const piece of pace ? text : [text]) {
        if (pace) await sleep(pace);
        await device.write(piece);
      }
    });
  const rig = { modem: new AtModem(host), host, print, next: {} };
  (async () => {
    for (;;) {
      const line = await device.readUntil("\r");
      const value = { "ATS3?": "013", "ATS4?": "010" }[line] ?? line.slice(5);
      const { first = "", reply = value, delay = latency } = rig.next;
      rig.next = {};
      await print(`${echo ? `${line}\r` : ""}${first}`);
      await sleep(delay);
      await print(`\r\n${reply}\r\n\r\nOK\r\n`);
    }
  })().catch(() => {});
  return rig;
}

async function assertInStep({ modem }, why) {
  for (let i = 0; i < 3; i++) {
    assert.deepEqual(texts(await modem.command(`AT+N=${i}`)), [`${i}`], why);
  }
}

virtualTest("a result in a message of unknown length is text", async () => {
  for (const result of ["OK", "ERROR", "+CMS ERROR: 500"]) {
    for (const pace of [0, 1]) {
      const rig = setUp({ pace, latency: 300 });
      const body = `hi\r\n\r\n${result}\r\nbye`;
      rig.next = { reply: `${STORED}\r\n${body}` };
      assert.deepEqual(
        texts(await rig.modem.command("AT+CMGR=1")),
        [STORED, "hi", result, "bye"],
      );
      rig.next = { first: pushed(body) };
      await assertInStep(rig);
    }
  }
});

virtualTest("a false result for a slow command shifts no reply", async () => {
  const rig = setUp();
  rig.next = { first: pushed("a\r\n\r\nOK"), reply: "+COPS: 1", delay: 3000 };
  await rig.modem.command("AT+COPS=?");
  await assertInStep(rig);
});

virtualTest("a held result does not time out", async () => {
  const rig = setUp();
  rig.next = { reply: `${pushed("hi")}\r\n7`, delay: 4990 };
  assert.deepEqual(texts(await rig.modem.command("AT+N=7")), ["7"]);
});

virtualTest("a call that follows a message still connects", async () => {
  const { modem, host, print } = setUp();
  await print(`${pushed("hi")}\r\nRING\r\n`);
  await sleep(3000);
  await print("\r\nCONNECT\r\ndata");
  await Array.fromAsync(modem.events());
  assert.equal(host.bytesToRead, 4);
});

virtualTest("no message stops a modem, or misleads it for good", async () => {
  const PARTS = [
    ...["", "", "", "OK", "OK", "ERROR", "RING", "CONNECT", "NO CARRIER", "> "],
    ...["013", "AT+N=0", "hello", '+CUSD: 1,"', '+CMT: "1"', '+CMGR: "1"'],
    ...['+CMT: "1",,145,5', '+CMT: "1",,145,999'],
  ];
  for (let seed = 0; seed < 300; seed++) {
    const random = new Random(seed);
    const rig = setUp({
      echo: random.chance(0.5),
      latency: random.pick([0, 5, 300]),
      pace: random.pick([0, 1]),
    });
    const lines = Array.from({ length: 8 }, () => random.pick(PARTS));
    const body = lines.join("\r\n");
    const when = random.pick(["stored", "during", "before"]);
    if (when === "stored") rig.next = { reply: `${STORED}\r\n${body}` };
    else if (when === "during") rig.next = { first: pushed(body) };
    else {await Promise.race([
        rig.print(pushed(body)),
        sleep(random.int(0, 99)),
      ]);}
    // A message may spoil the command that it meets, and the next one.
    for (const text of ["AT+CMGR=1", "AT+N=9"]) {
      await rig.modem.command(text).catch(() => {});
    }
    await assertInStep(rig, `seed ${seed}: ${when} ${JSON.stringify(body)}`);
  }
});
