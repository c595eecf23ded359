import assert from "node:assert/strict";
import { portPair } from "../core.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { logText, playback, readRecording, record } from "./mod.ts";

function memorySink() {
  const { readable, writable } = new TransformStream();
  return { writable, text: new Response(readable).text() };
}

Deno.test("record keeps traffic, signals and settings in order", async () => {
  const { host, device } = portPair({ baudRate: 9600 });
  const sink = memorySink();
  await device.write("hello");
  const recording = record(host, sink.writable);
  await host.write("AT\r");
  await device.write([0xb5, 0x62]);
  await host.readExactly(7);
  await host.setSignals({ dataTerminalReady: false });
  await host.configure({ baudRate: 921600 });
  host.write("last");
  await recording[Symbol.asyncDispose]();
  await host.write("after the end");

  const [header, ...events] = (await sink.text).trimEnd().split("\n")
    .map((line) => JSON.parse(line));
  assert.equal(header.baudwire, 1);
  assert.equal(header.address, host.address);
  assert.equal(header.settings.baudRate, 9600);
  assert(Math.abs(Date.parse(header.started) - Date.now()) < 60_000);
  const times = events.map(({ time }) => time);
  assert.deepEqual(times, times.toSorted((a, b) => a - b));
  assert.deepEqual(events.map(({ time: _, ...rest }) => rest), [
    { direction: "in", text: "hello" },
    { direction: "out", text: "AT\r" },
    { direction: "in", hex: "b562" },
    { signals: { dataTerminalReady: false } },
    { settings: { baudRate: 921600 } },
    { direction: "out", text: "last" },
  ]);
});

Deno.test("every byte value survives recording and playback", async () => {
  const bytes = Uint8Array.from({ length: 100_000 }, (_, i) => i % 256);
  const sink = memorySink();
  {
    await using first = playback(
      `{"baudwire":1}\n{"direction":"in","hex":"${bytes.toHex()}"}`,
    );
    await using _recording = record(first.port, sink.writable);
    await first.done;
  }
  const text = await sink.text;
  assert.equal((await Array.fromAsync(readRecording(text))).length, 3);
  await using second = playback(text, { bufferSize: 100 });
  assert.deepEqual(await second.port.readExactly(bytes.length), bytes);
});

Deno.test("a sink that fails or is stuck does not stop the port", async () => {
  for (
    const [write, reason] of [
      [() => Promise.reject(new Error("disk full")), /memory:host: disk full/],
      [() => new Promise(() => {}), /16 MiB behind/],
    ]
  ) {
    const { host, device } = portPair();
    const recording = record(host, new WritableStream({ write }));
    const block = new Uint8Array(1024 * 1024).fill(0x61);
    for (let i = 0; i < 17; i++) {
      await Promise.all([device.write(block), host.readExactly(block.length)]);
    }
    await assert.rejects(recording[Symbol.asyncDispose](), reason);
    assert(host.isOpen);
  }
});

Deno.test("a recording notes a reconnection once", async () => {
  const [first, second] = [portPair(), portPair()];
  const sink = memorySink();
  {
    await using recording = record(first.host, sink.writable);
    await first.device.write("w=12");
    await first.host.readExactly(4);
    await first.device.close();
    await first.host.closed;
    await second.device.write("34\n");
    recording.follow(second.host);
  }
  const [, ...events] = await Array.fromAsync(readRecording(await sink.text));
  assert.deepEqual(
    events.map((event) => event.bytes?.length ?? event.disconnected),
    [4, true, 3],
  );
});

for (const watch of [record, logText]) {
  virtualTest(`${watch.name} gives up on a stuck sink`, async () => {
    const never = () => new Promise(() => {});
    for (const stuck of [{ write: never }, { close: never }]) {
      const { host, device } = portPair();
      const watching = watch(host, new WritableStream(stuck));
      await device.writeLine("a");
      await assert.rejects(watching[Symbol.asyncDispose](), /sink is stuck/);
    }
  });
}

Deno.test("logText keeps a byte that is not UTF-8, and a split character", async () => {
  const { host, device } = portPair();
  const sink = memorySink();
  {
    await using _log = logText(host, sink.writable);
    await host.write("not logged\n");
    for (const byte of [0xb0, 0x43, 0xe2, 0x82, 0xac, 0x0a, 0x3e]) {
      await device.write([byte]);
      await host.read();
    }
  }
  assert.match(await sink.text, /^\S+ \\xb0C€\n\S+ >\n$/);
});
