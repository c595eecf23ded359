import assert from "node:assert/strict";
import { serialPortFromStreams } from "../../../../mod.ts";
import { inVirtualTime } from "../../../../tests/support/virtual_time.ts";
import { sleep } from "../../../util/wait.ts";
import { CHECKS, runChecks, wiringProblem } from "./_checks.ts";
import { Loopback } from "./_loopback.ts";

/** Runs `use` on a modelled wire. `clock` is the true rate over the set one. */
async function onWire({ change = (b) => b, clock = 1, wires, greeting }, use) {
  let result;
  await inVirtualTime(async () => {
    let input, outputs = {};
    const port = serialPortFromStreams({
      readable: new ReadableStream({ start: (c) => void (input = c) }),
      writable: new WritableStream({
        async write(bytes) {
          await sleep(bytes.length * 10_000 / port.settings.baudRate / clock);
          const back = Uint8Array.from(change([...bytes], port.settings));
          if (back.length > 0) input.enqueue(back);
        },
      }),
    }, {
      configure() {},
      setSignals: (signals) => void (outputs = signals),
      getSignals: () => ({
        clearToSend: false,
        dataSetReady: false,
        dataCarrierDetect: false,
        ringIndicator: false,
        ...wires?.(outputs),
      }),
    }, { baudRate: 115200 });
    if (greeting) sleep(100).then(() => input.enqueue(greeting));
    await using line = new Loopback(
      port,
      undefined,
      new AbortController().signal,
    );
    result = await use(line);
  });
  return result;
}

const outcome = async (name, wire) =>
  (await onWire(wire, CHECKS[name]))
    .map(({ verdict, detail }) => `${verdict}: ${detail}`).join("\n");

Deno.test("selftest names what a line does to bytes", async () => {
  for (
    const [change, cause] of [
      [(b) => b.map((byte) => byte & 0x7F), /top bit is always 0/],
      [(b) => b.map((byte) => byte | 0x04), /bit 2 is always 1/],
      [
        (b) => b.filter((byte) => byte !== 0x11 && byte !== 0x13),
        /flow control/,
      ],
      [(b) => b.flatMap((byte) => byte === 10 ? [13, 10] : byte), /line ends/],
      [(b) => b.filter((byte) => byte !== 0x7E), /1 of 256 bytes are lost: 7e/],
      [(b) => b.slice(0, 64), /only the first 64 of 256/],
      [(b) => [...b, 0xFF], /more came back than was sent: ff/],
      [(b) => b.with(200, 1), /from byte 200 on, c8 c9.* came back as 01 c9/],
      [
        (b, { baudRate }) => baudRate > 230400 ? [] : b,
        /^ok: 2400, .*230400: every.*\nFAILED: 460800, 921600: nothing came back/,
      ],
    ]
  ) assert.match(await outcome("baud rates", { change }), cause);
});

Deno.test("selftest times the true rate", async () => {
  assert.match(
    await outcome("true rate", {}),
    /^ok: 100% of 9600, 100% of 115200/,
  );
  assert.match(
    await outcome("true rate", { clock: 0.8 }),
    /^FAILED: 80% of 9600/,
  );
  assert.match(await outcome("true rate", { clock: 500 }), /^not tested/);
});

Deno.test("selftest finds how the modem lines are wired", async () => {
  const lines = (wires) => outcome("modem lines", { wires });
  assert.match(await lines(undefined), /^not tested: CTS, DSR, DCD, RI/);
  assert.match(
    await lines((out) => ({ clearToSend: out.requestToSend })),
    /^ok: CTS follows RTS\nnot tested: DSR, DCD, RI/,
  );
  assert.match(
    await lines((out) => ({ dataSetReady: !out.dataTerminalReady })),
    /^FAILED: DSR changes/,
  );
});

Deno.test("selftest does not go on with a device in place of the wire", async () => {
  assert.equal(await onWire({}, wiringProblem), undefined);
  const talker = await onWire(
    { greeting: Uint8Array.of(36) },
    async (line) => [await wiringProblem(line), line.port.stats.bytesWritten],
  );
  assert.deepEqual(talker, ["bytes arrive although none were sent", 0]);
  const shell = (b) => b.flatMap((byte) => byte || [0x5E, 0x40]);
  assert.match(await onWire({ change: shell }, wiringProblem), /came back as/);
});

Deno.test("selftest says which checks a lost port prevents", async () => {
  const verdicts = await onWire({}, async (line) => {
    const closing = sleep(500).then(() => line.port.close());
    const results = await Array.fromAsync(runChecks(line));
    await closing;
    return results.map(({ verdict }) => verdict);
  });
  assert.deepEqual(verdicts, ["FAILED", ...Array(7).fill("not tested")]);
});
