import assert from "node:assert/strict";
import { plugIn, ptyTest } from "../../../tests/cli/process.ts";
import { outcome } from "../../../tests/conformance/link.ts";
import { utf8 } from "../../../tests/support/bytes.ts";
import { servedPair } from "../../../tests/support/rfc2217.ts";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { until } from "../../../tests/support/waiting.ts";
import { portPair } from "../../testing/mod.ts";
import { sleep } from "../../util/wait.ts";
import { Streams } from "./_streams.ts";
import { webSerialPort } from "./mod.ts";

const INVALID_STATE = { name: "InvalidStateError" };
const OPTIONS = { baudRate: 115200 };

/** An open port whose device has modem lines. */
async function opened(options = {}) {
  const served = await servedPair();
  const port = webSerialPort(served.address);
  await port.open({ ...OPTIONS, ...options });
  return {
    ...served,
    port,
    async [Symbol.asyncDispose]() {
      await port.forget();
      await served[Symbol.asyncDispose]();
    },
  };
}

Deno.test("Web Serial: a closed port refuses calls, and bad options", async () => {
  const port = webSerialPort("/no/such/port");
  assert.deepEqual([port.readable, port.writable], [null, null]);
  assert.deepEqual(port.getInfo(), {});
  await assert.rejects(port.close(), INVALID_STATE);
  await assert.rejects(port.getSignals(), INVALID_STATE);
  await assert.rejects(port.setSignals({ break: true }), INVALID_STATE);
  for (
    const bad of [
      { baudRate: undefined },
      { baudRate: 0 },
      { baudRate: -1 },
      { baudRate: 2 ** 32 },
      { dataBits: 6 },
      { stopBits: 0 },
      { parity: "mark" },
      { parity: null },
      { flowControl: "software" },
      { bufferSize: 0 },
      { bufferSize: 2 ** 30 },
    ]
  ) {
    const message = new RegExp(`TypeError: .*${Object.keys(bad)}`);
    await assert.rejects(port.open({ ...OPTIONS, ...bad }), message);
  }
  for (let attempt = 0; attempt < 2; attempt++) {
    const error = await outcome(port.open(OPTIONS));
    assert.deepEqual([error.name, error.cause.code], [
      "NetworkError",
      "not-found",
    ]);
  }
  assert.throws(() => webSerialPort("tcp://localhost:1"), /not a serial port/);
});

Deno.test("Web Serial: open, signals, close and forget", async () => {
  await using link = await opened({ baudRate: "9600", parity: "even" });
  const { port, host, device } = link;
  assert.deepEqual([host.settings.baudRate, host.settings.parity], [
    9600,
    "even",
  ]);
  await assert.rejects(port.open(OPTIONS), INVALID_STATE);
  await assert.rejects(port.setSignals({}), TypeError);
  await port.setSignals({ requestToSend: 0, break: undefined, other: 1 });
  assert.equal((await device.getSignals()).clearToSend, false);
  await device.setSignals({ dataTerminalReady: false });
  assert.deepEqual(await port.getSignals(), {
    clearToSend: true,
    dataSetReady: false,
    dataCarrierDetect: false,
    ringIndicator: false,
  });

  for (const lock of [port.readable.getReader(), port.writable.getWriter()]) {
    await assert.rejects(port.close(), TypeError);
    lock.releaseLock();
  }
  const { writable } = port;
  const closing = port.close();
  assert.deepEqual([port.readable, port.writable], [null, null]);
  await assert.rejects(port.close(), INVALID_STATE);
  await closing;
  await assert.rejects(writable.getWriter().write(utf8("x")), INVALID_STATE);
  const opening = port.open(OPTIONS);
  await assert.rejects(port.open(OPTIONS), INVALID_STATE);
  await opening;
  await port.forget();
  await assert.rejects(port.open(OPTIONS), INVALID_STATE);
});

Deno.test("Web Serial: readable is a byte stream that can be replaced", async () => {
  await using link = await opened({ bufferSize: 4 });
  const { port, device } = link;
  const first = port.readable;
  assert.equal(port.readable, first);
  let reader = first.getReader();
  const abandoned = outcome(reader.read());
  reader.releaseLock();
  assert(await abandoned instanceof TypeError);
  await device.write("abcdefghij");
  reader = first.getReader();
  assert.deepEqual((await reader.read()).value, utf8("abcd"));
  reader.releaseLock();
  reader = first.getReader({ mode: "byob" });
  assert.deepEqual((await reader.read(new Uint8Array(2))).value, utf8("ef"));

  // At once, or the usual `while (port.readable)` would spin on the old stream.
  const cancelling = reader.cancel();
  assert.notEqual(port.readable, first);
  reader = port.readable.getReader();
  const next = reader.read();
  await cancelling;
  await device.write("new");
  assert.deepEqual((await next).value, utf8("new"));
  const waiting = reader.read();
  await reader.cancel();
  assert.equal((await waiting).done, true);
});

Deno.test("Web Serial: a line error ends one readable only", async () => {
  await using link = await opened();
  const { port, device } = link;
  const causes = {
    BreakError: () => device.sendBreak(1),
    FramingError: async () => {
      await device.configure({ baudRate: 300 });
      await device.write("x");
    },
  };
  for (const [name, cause] of Object.entries(causes)) {
    await cause();
    await assert.rejects(Array.fromAsync(port.readable), { name });
  }
  await device.configure(OPTIONS);
  await device.write("on");
  assert.deepEqual((await port.readable.getReader().read()).value, utf8("on"));
});

virtualTest("Web Serial: a line error follows the earlier input", async () => {
  const { host, device } = portPair();
  const streams = new Streams(host, 2);
  await device.write("abc");
  await device.sendBreak(1);
  await sleep(500);
  await device.write("d");
  const reader = streams.readable.getReader();
  assert.deepEqual((await reader.read()).value, utf8("ab"));
  assert.deepEqual((await reader.read()).value, utf8("cd"));
  await assert.rejects(reader.read(), { name: "BreakError" });
  await streams.close();
});

Deno.test("Web Serial: an unplug ends a reader that does not read", async () => {
  await using link = await opened();
  const reader = link.port.readable.getReader();
  link.unplug();
  await assert.rejects(reader.closed, { name: "NetworkError" });
  assert.equal(link.port.readable, null);
});

Deno.test("Web Serial: a disconnect handler can close the port", async () => {
  await using link = await opened();
  const { port } = link;
  const read = outcome(port.readable.getReader().read());
  link.unplug();
  await new Promise((done) => port.ondisconnect = () => done(port.close()));
  assert.equal((await read).name, "NetworkError");
});

Deno.test("Web Serial: writable takes any buffer, and can be replaced", async () => {
  await using link = await opened({ flowControl: "hardware", bufferSize: 10 });
  const { port, host, device } = link;
  let writer = port.writable.getWriter();
  writer.write(utf8("ab").buffer);
  writer.write(new DataView(utf8("xcx").buffer, 1, 1));
  assert.equal(writer.desiredSize, 7);
  await writer.close();
  assert.deepEqual(await device.readExactly(3), utf8("abc"));
  await assert.rejects(port.writable.getWriter().write("text"), TypeError);

  await device.setSignals({ requestToSend: false });
  writer = port.writable.getWriter();
  await writer.write(new Uint8Array(10_000));
  await until(() => host.bytesToWrite > 0);
  await writer.abort();
  await until(() => host.bytesToWrite === 0);
  await device.setSignals({ requestToSend: true });
  writer = port.writable.getWriter();
  await writer.write(utf8("last\n"));
  writer.releaseLock();
  await port.close();
  assert.equal(await device.readLine(), "last");
});

ptyTest("Web Serial: an abort interrupts a stuck write", async () => {
  await using virtual = await plugIn();
  const port = webSerialPort(virtual.path);
  await port.open(OPTIONS);
  const writer = port.writable.getWriter();
  const write = outcome(writer.write(new Uint8Array(8 << 20)));
  await until(() => virtual.device.stats.bufferFull > 0);
  await writer.abort("enough");
  assert.equal(await write, "enough");
  // So it does if the system has taken the bytes already.
  const second = port.writable.getWriter();
  await second.write(new Uint8Array(0));
  const calls = [second.write(utf8("x")), second.close()].map(outcome);
  await second.abort("again");
  assert.deepEqual(await Promise.all(calls), ["again", "again"]);
  await port.close();
});

ptyTest(
  "Web Serial: an unplug is a NetworkError, after the input",
  async () => {
    await using virtual = await plugIn();
    const port = webSerialPort(virtual.path);
    await port.open({ ...OPTIONS, bufferSize: 1 });
    const [reader, writer] = [
      port.readable.getReader(),
      port.writable.getWriter(),
    ];
    await virtual.device.write("ab");
    assert.deepEqual((await reader.read()).value, utf8("a"));
    const event = new Promise((resolve) => port.ondisconnect = resolve);
    await virtual.device.close();
    assert.equal((await event).bubbles, true);
    assert.equal(port.connected, false);
    assert.deepEqual((await reader.read()).value, utf8("b"));
    const lost = { name: "NetworkError", message: /device has been lost/ };
    await assert.rejects(reader.read(), lost);
    await assert.rejects(writer.write(utf8("x")), lost);
    await assert.rejects(port.getSignals(), { name: "NetworkError" });
    assert.deepEqual([port.readable, port.writable], [null, null]);
    await port.close();
  },
);
