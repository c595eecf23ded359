import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { afterTurn } from "../../util/pacer.ts";
import { utf8 } from "../../../tests/support/bytes.ts";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { checksums, idleGap, lines, packets } from "../../framing/mod.ts";
import { modbusRtu } from "../../protocols/mod.ts";
import { portPair } from "../../testing/port_pair.ts";
import { sleep } from "../../util/wait.ts";
import { createPort } from "../port.ts";
import { portFromStreams } from "../port_from_streams.ts";

/** A source that never has to wait, and so would shut out timers. */
function endless(chunk) {
  const pull = (controller) => controller.enqueue(chunk);
  return portFromStreams({ readable: new ReadableStream({ pull }) });
}

Deno.test("Reader: a flood of false syncs leaves timers running", async () => {
  await using port = endless(new Uint8Array(4096).fill(0x7e));
  const framing = packets({
    sync: [0x7e],
    length: { offset: 1, type: "u16be" },
    checksum: checksums.crc32,
    maxLength: 65536,
  });
  await assert.rejects(port.readFrame(framing, { timeout: 30 }), {
    name: "TimeoutError",
  });
});

Deno.test("Reader: a loop that never waits can be aborted by a timer", async () => {
  await using port = endless(utf8("line\n".repeat(1000)));
  const controller = new AbortController();
  setTimeout(() => controller.abort("enough"), 20);
  await assert.rejects(async () => {
    for await (const line of port.lines({ signal: controller.signal })) {
      assert.equal(line, "line");
    }
  }, /enough/);
  assert.equal(await port.readLine(), "line");
});

Deno.test("Reader: an abort from inside a conversion loses no message", async () => {
  await using port = portFromStreams(new TransformStream());
  const controller = new AbortController();
  const framing = lines().map((line) => (controller.abort(), line));
  const read = port.readFrame(framing, { signal: controller.signal });
  await port.writeLine("kept");
  assert.equal(await read, "kept");
});

Deno.test("Reader: an error listener may close the port", async () => {
  const port = portFromStreams(new TransformStream());
  const framing = lines({ maxLength: 1 }).skipErrors(() => port.close());
  const all = Array.fromAsync(port.frames(framing));
  await port.write("a\nlong\nb\n");
  assert.deepEqual(await all, ["a"]);
  await port.closed;
});

Deno.test("Reader: discardInput also ends the skipping of an overlong line", async () => {
  await using port = portFromStreams(new TransformStream());
  const short = lines({ maxLength: 2 });
  await port.write("endless");
  await assert.rejects(port.readFrame(short), { reason: "too-long" });
  await port.discardInput();
  await port.write("ok\n");
  assert.equal(await port.readFrame(short), "ok");
});

Deno.test("Reader: options of the wrong shape are named", async () => {
  await using port = portFromStreams(new TransformStream());
  await assert.rejects(port.readLine(500), /as in { signal, timeout }/);
  await assert.rejects(port.read(new AbortController().signal), TypeError);
  await assert.rejects(port.read({ timeout: -1 }), /as timeout/);
  await assert.rejects(port.readFrame(lines), /such as lines\(\)/);
  await assert.rejects(port.write([256]), /a byte of data/);
});

Deno.test("Reader: a loop with no time to wait lets timers run too", async () => {
  await using port = endless(utf8("line\n".repeat(1000)));
  await port.readExactly(5);
  let fired = false;
  setTimeout(() => fired = true, 20);
  while (!fired) await port.readLine({ timeout: 0 }).catch(() => {});
  assert.equal(await port.readLine(), "line");
});

virtualTest("Reader: a full buffer is not taken for a silence", async () => {
  const { host, device } = portPair({ bufferSize: 64 });
  const written = device.write(new Uint8Array(100_000));
  await sleep(200);
  assert.equal((await host.readFrame(idleGap(50))).length, 100_000);
  await written;
  await host.close();
});

Deno.test("Reader: a conversion may read, or end its own loop", async () => {
  await using port = portFromStreams(new TransformStream());
  await port.write("a\nb\n");
  let inner;
  const reading = lines().map((line) => (inner = port.readLine(), line));
  assert.deepEqual([await port.readFrame(reading), await inner], ["a", "b"]);

  const loop = port.frames(lines().map((line) => (loop.return(), line)));
  const all = Array.fromAsync(loop);
  await port.write("c\nd\n");
  assert.deepEqual([await all, await port.readLine()], [["c"], "d"]);
});

Deno.test("Reader: two ends that answer each other let timers run", async () => {
  const { host, device } = portPair();
  const signal = AbortSignal.timeout(20);
  const answer = async (port) => {
    for await (const line of port.lines({ signal })) port.writeLine(line);
  };
  await host.writeLine("again");
  await Promise.all(
    [host, device].map((port) =>
      assert.rejects(answer(port), { name: "TimeoutError" })
    ),
  );
});

virtualTest(
  "Reader: an unplug is not a silence, however late a loop looks",
  async () => {
    const { host, device, unplug } = portPair();
    await device.write("whole\nhal");
    await sleep(1);
    unplug();
    await sleep(100);
    const loop = host.frames(lines({ idle: 50 }));
    assert.equal((await loop.next()).value, "whole");
    await assert.rejects(loop.next(), { code: "disconnected" });
  },
);

Deno.test("Reader: timeout 0 takes only what had arrived of a flood", async () => {
  for (
    const [chunk, idle] of [[100], [100, 1e-9], [Infinity], [Infinity, 1e-9]]
  ) {
    // Each poll finds more zeros: a few, or as many as there is room for.
    let receiver;
    await using port = createPort({
      address: "flood",
      start: (given) => receiver = given,
      resume() {},
      poll() {
        assert(port.stats.bytesReceived < 200_000, "it goes on fetching");
        const zeros = new Uint8Array(Math.min(chunk, receiver.room));
        receiver.append(zeros, performance.now());
      },
      close: () => Promise.resolve(),
    }, { bufferSize: 4096 });
    const framing = modbusRtu({ role: "client", idle });
    await assert.rejects(port.readFrame(framing, { timeout: 0 }), {
      name: "TimeoutError",
    });
  }
});

Deno.test("Reader: timeout 0 reaches what waits behind a full buffer", async () => {
  const { host, device } = portPair({ bufferSize: 4 });
  await device.writeLine("longer than the buffer");
  assert.equal(await host.readLine({ timeout: 0 }), "longer than the buffer");
});

Deno.test("Reader: each readUntil has its own delimiter", async () => {
  const { host, device } = portPair();
  await device.write([1, 0xC0, 2, 0xFF, 3, 0xC0]);
  assert.deepEqual(await host.readUntil(Buffer.of(0xC0)), Uint8Array.of(1));
  assert.deepEqual(await host.readUntil(Buffer.of(0xFF)), Uint8Array.of(2));
});

virtualTest("Reader: a silence after backpressure still counts", async () => {
  const { host, device } = portPair({ bufferSize: 4 });
  await device.write("a prompt> ");
  await sleep(500);
  assert.equal(await host.readFrame(lines({ idle: 50 })), "a prompt> ");
  assert(performance.now() >= 550 && performance.now() <= 551);
});

virtualTest(
  "Reader: expect's idle is not cut short by backpressure",
  async () => {
    const { host, device } = portPair({ bufferSize: 4 });
    await device.write("ready> ");
    await sleep(500);
    await host.expect("> ", { idle: 50 });
    assert(performance.now() >= 550 && performance.now() <= 551);
  },
);

Deno.test("no pause of the reader is left when close resolves", async () => {
  const port = portFromStreams({ readable: new ReadableStream() });
  let hasTurned = false;
  afterTurn(() => hasTurned = true);
  // So many reads at once make the reader pause for a turn of the event loop.
  const reads = Array.from({ length: 100 }, () => port.read());
  await port.close();
  assert(hasTurned);
  await Promise.all(reads);
});
