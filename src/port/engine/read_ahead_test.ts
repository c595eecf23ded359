import assert from "node:assert/strict";
import { join, utf8 } from "../../../tests/support/bytes.ts";
import { lines } from "../../framing/mod.ts";
import { portFromStreams } from "../port_from_streams.ts";

const LINE = `${"x".repeat(99)}\n`;
const COUNT = 6000;

/** Chunks of 4 KiB that are always ready, and that end inside lines. */
function flood() {
  const input = join(...Array(COUNT).fill(utf8(LINE)));
  const chunks = [];
  for (let at = 0; at < input.length; at += 4096) {
    chunks.push(input.subarray(at, at + 4096));
  }
  return portFromStreams({ readable: ReadableStream.from(chunks) });
}

Deno.test("a stream in memory stays a little ahead of a loop", async () => {
  await using port = flood();
  const ahead = [];
  for await (const _ of port.lines()) {
    ahead.push(port.stats.bytesReceived - ahead.length * LINE.length);
  }
  assert.equal(ahead.length, COUNT);
  // Each turn of the event loop may let a few more chunks in.
  const median = ahead.sort((a, b) => a - b)[COUNT / 2];
  assert.ok(median < 128 * 1024, `${median}`);
});

Deno.test("the stream fills the buffer again when the loop stops", async () => {
  await using port = flood();
  const ended = Promise.withResolvers();
  using _ = port.tap(() => {
    if (port.stats.bytesReceived === COUNT * LINE.length) ended.resolve();
  });
  let count = 0;
  for await (const _ of port.lines()) if (++count === 500) break;
  await ended.promise;
  assert.equal(port.readAvailable().length, (COUNT - 500) * LINE.length);
});

Deno.test("the stream's wait for a slow loop is not a silence", async () => {
  await using port = flood();
  const received = [];
  let blocked = false;
  for await (const line of port.frames(lines({ idle: 200 }))) {
    assert.equal(`${line}\n`, LINE);
    received.push(port.stats.bytesReceived);
    // The stream waits once nothing has come for many lines.
    if (blocked || received.at(-1) !== received.at(-50)) continue;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250);
    blocked = true;
  }
  assert.deepEqual([received.length, blocked], [COUNT, true]);
});
