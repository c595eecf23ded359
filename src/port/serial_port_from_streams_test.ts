import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { PortError, serialPortFromStreams } from "./mod.ts";

const LOW = {
  clearToSend: false,
  dataSetReady: false,
  dataCarrierDetect: false,
  ringIndicator: false,
};
const never = () => new Promise(() => {});
const loop = (control, streams = new TransformStream()) =>
  serialPortFromStreams(streams, control, { baudRate: 9600, address: "ble:1" });

Deno.test("a missing control is unsupported, or only the port's part", async () => {
  await using port = loop({});
  assert.deepEqual(port.info, { path: "ble:1", type: "unknown" });
  for (
    const call of [
      () => port.configure({ baudRate: 300 }),
      () => port.setSignals({ break: true }),
      () => port.sendBreak(1),
      () => port.getSignals(),
      () => port.watchSignals().next(),
      () => port.getLineErrors(),
    ]
  ) await assert.rejects(call, { code: "unsupported", message: /ble:1/ });
  assert.equal(port.settings.baudRate, 9600);
  await port.write("ab");
  await port.drain();
  await port.readExactly(1);
  await port.discardInput();
  port.discardOutput();
  assert.equal(port.bytesToRead, 0);
});

Deno.test("allowHalfOpen keeps the output open after the input ends", async () => {
  await using port = serialPortFromStreams(
    { readable: ReadableStream.from([]), writable: new WritableStream() },
    {},
    { baudRate: 9600, allowHalfOpen: true },
  );
  assert.equal(await port.read(), null);
  await port.write("late");
  assert.equal(port.stats.bytesWritten, 4);
});

Deno.test("configure keeps the settings that the device accepted", async () => {
  await using port = loop({
    configure(settings) {
      if (settings.parity === "mark") throw new Error("no mark parity");
      return { baudRate: 115384, parity: undefined, status: "ok" };
    },
  });
  await port.configure({ baudRate: 115200 });
  await assert.rejects(port.configure({ parity: "mark" }), {
    code: "io",
    message: "Cannot configure ble:1: no mark parity",
  });
  const { baudRate, parity, status } = port.settings;
  assert.deepEqual([baudRate, parity, status], [115384, "none", undefined]);
});

Deno.test("watchSignals polls, and gives only changes", async () => {
  const levels = [false, false, true, true, false];
  await using port = loop({
    getSignals: () => ({ ...LOW, clearToSend: levels.shift() ?? false }),
  });
  const seen = [];
  for await (const { clearToSend } of port.watchSignals()) {
    if (seen.push(clearToSend) === 3) break;
  }
  assert.deepEqual(seen, [false, true, false]);
});

Deno.test("watchSignals starts with the present state, then listens", async () => {
  let listener;
  await using port = loop({
    getSignals: () => LOW,
    watchSignals(given) {
      listener = given;
      return { [Symbol.dispose]: () => listener = undefined };
    },
  });
  const watch = port.watchSignals();
  assert.deepEqual((await watch.next()).value, LOW);
  listener({ ...LOW, ringIndicator: true });
  assert.equal((await watch.next()).value.ringIndicator, true);
  await watch.return();
  assert.equal(listener, undefined);
});

Deno.test("a control that finds the device gone ends the port", async () => {
  const gone = new PortError("gone", { code: "disconnected", address: "" });
  const port = loop({ getSignals: () => Promise.reject(gone) });
  await assert.rejects(port.getSignals(), gone);
  assert.equal(await port.closed, gone);
});

Deno.test("close is called once, after the streams are released", async () => {
  const streams = new TransformStream();
  const locks = [];
  const port = loop({
    close() {
      locks.push(streams.readable.locked, streams.writable.locked);
      throw new Error("ignored");
    },
  }, streams);
  await Promise.all([port.close(), port.close()]);
  assert.deepEqual(locks, [false, false]);
});

virtualTest(
  "controls that never answer do not keep the port open",
  async () => {
    const port = loop({ drain: never, getSignals: never, close: never });
    await assert.rejects(port.drain({ timeout: 1 }), { name: "TimeoutError" });
    const asking = assert.rejects(port.getSignals(), { code: "closed" });
    await port.close({ timeout: 0 });
    await asking;
  },
);
