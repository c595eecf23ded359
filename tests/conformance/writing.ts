import assert from "node:assert/strict";
import { lengthPrefixed } from "../../mod.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { until } from "../support/waiting.ts";
import {
  assertSameBytes,
  type Check,
  FLOOD,
  outcome,
  pattern,
  stalled,
  take,
  TIMED_OUT,
} from "./link.ts";

export function writing(check: Check) {
  check("every kind of write keeps its place", async ({ port, far }) => {
    await Promise.all([
      port.write(hex("00 01 02 03").subarray(1, 3)),
      port.write([3]),
      port.write(""),
      port.write("é"),
      port.writeLine("a"),
      port.writeFrame(lengthPrefixed("u16be"), hex("FF")),
    ]);
    assert.deepEqual(
      await far.readExactly(10),
      hex("01 02 03 C3 A9 61 0A 00 01 FF"),
    );
    assert.equal(port.stats.bytesWritten, 10);
    assert.equal(port.bytesToWrite, 0);
  });

  check("large writes never interleave", async ({ port, far }) => {
    const parts = [1, 2, 3].map((n) => new Uint8Array(150_000).fill(n));
    const writes = Promise.all(parts.map((part) => port.write(part)));
    assertSameBytes(await take(far, 450_000), join(...parts));
    await writes;
  });

  check("the caller may reuse its data at once", async ({ port, far }) => {
    const writes = [300_000, 10].map((length) => {
      const data = pattern(length);
      const write = port.write(data);
      data.fill(0);
      return write;
    });
    assertSameBytes(
      await take(far, 300_010),
      join(pattern(300_000), pattern(10)),
    );
    await Promise.all(writes);
  });

  check("a write never waits for a read", async ({ port, far }) => {
    const reply = port.readLine();
    await port.writeLine("question");
    await far.writeLine(`${await far.readLine()}?`);
    assert.equal(await reply, "question?");
  });

  check("both directions run at once", async ({ port, far }) => {
    const bytes = FLOOD.subarray(0, 2_000_000);
    const writes = Promise.all([port.write(bytes), far.write(bytes)]);
    const reads = [port, far].map((end) => take(end, bytes.length));
    for (const got of await Promise.all(reads)) assertSameBytes(got, bytes);
    await writes;
  });

  check("a frame that cannot be encoded sends nothing", async (link) => {
    await assert.rejects(
      link.port.writeFrame(lengthPrefixed("u16be"), new Uint8Array(65536)),
      { name: "FrameError" },
    );
    await assert.rejects(link.port.writeLine("a\nb"), { name: "FrameError" });
    await assert.rejects(
      link.port.write("no", { signal: AbortSignal.abort() }),
      { name: "AbortError" },
    );
    await link.port.write("ok");
    assert.deepEqual(await link.far.readExactly(2), utf8("ok"));
  });

  check("cancelled writes send a known part, or nothing", async (link) => {
    const { port, far } = link;
    const [midway, queued] = [new AbortController(), new AbortController()];
    const first = outcome(port.write(FLOOD, { signal: midway.signal }));
    const second = outcome(port.write("never", { signal: queued.signal }));
    await until(() => far.stats.bufferFull > 0);
    await stalled(() => port.stats.bytesWritten);
    assert(port.bytesToWrite >= FLOOD.length - port.stats.bytesWritten);

    await far.writeLine("still heard");
    assert.equal(await port.readLine(), "still heard");

    queued.abort();
    assert.equal(await second, queued.signal.reason);
    await assert.rejects(port.write("never", { timeout: 5 }), TIMED_OUT);
    midway.abort();
    assert.equal(await first, midway.signal.reason);

    const pieces: Uint8Array[] = [];
    const collected = (async () => {
      for await (const piece of far.readable) pieces.push(piece);
    })();
    await port.write("end");
    await until(() =>
      far.stats.bytesReceived === port.stats.bytesWritten &&
      far.bytesToRead === 0
    );
    await far.close({ timeout: 0 });
    await collected;
    const part = port.stats.bytesWritten - 3;
    assert(part < FLOOD.length);
    assertSameBytes(
      join(...pieces),
      join(FLOOD.subarray(0, part), utf8("end")),
    );
  });

  check("writeTimeout ends a write that nobody reads", async ({ port }) => {
    await assert.rejects(port.write(FLOOD), TIMED_OUT);
    assert(port.stats.bytesWritten < FLOOD.length);
    assert.equal(port.isOpen, true);
  }, { writeTimeout: 50 });
}
