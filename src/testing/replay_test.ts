import assert from "node:assert/strict";
import { join } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import type { Traffic } from "../port/traffic.ts";
import { portPair } from "./port_pair.ts";
import { replay, type ReplayOptions } from "./replay.ts";

const BYTES = new Random(1).bytes(500);

async function played(options: ReplayOptions, baudRate?: number) {
  const { device } = portPair({ baudRate });
  const pieces: Traffic[] = [];
  device.tap((traffic) => pieces.push(traffic));
  await replay(device, BYTES, options);
  assert.deepEqual(join(...pieces.map(({ bytes }) => bytes)), BYTES);
  return pieces;
}

Deno.test("replay cuts by its seed, up to maxChunk", async () => {
  const sizes = async (seed: number) =>
    (await played({ baudRate: Infinity, maxChunk: 3, seed }))
      .map(({ bytes }) => bytes.length);
  assert.deepEqual(new Set(await sizes(7)), new Set([1, 2, 3]));
  assert.deepEqual(await sizes(7), await sizes(7));
  assert.notDeepEqual(await sizes(7), await sizes(8));
});

Deno.test("replay is never ahead of the wire", async () => {
  // The rate is the option's, or else the port's.
  for (const [baudRate, own] of [[50_000, 3_000_000], [undefined, 50_000]]) {
    const start = performance.now();
    let sent = 0;
    for (const { bytes, time } of await played({ baudRate }, own)) {
      sent += bytes.length;
      assert(time - start >= sent / 5 - 0.001, `${sent} bytes came too soon`);
    }
  }
});

Deno.test("replay stops for a timeout, an abort or the port's end", async () => {
  const { device, unplug } = portPair({ baudRate: 1 });
  await assert.rejects(
    replay(device, BYTES, { timeout: 5 }),
    { name: "TimeoutError" },
  );
  const stop = new AbortController();
  const aborted = replay(device, BYTES, { signal: stop.signal });
  stop.abort();
  await assert.rejects(aborted, { name: "AbortError" });
  const unplugged = replay(device, BYTES);
  unplug();
  await assert.rejects(unplugged, { code: "disconnected" });
  assert.equal(device.stats.bytesWritten, 0);
});

Deno.test("replay refuses bad options", async () => {
  const { device } = portPair();
  await assert.rejects(replay(device, BYTES, { maxChunk: 0 }), /maxChunk/);
  await assert.rejects(replay(device, BYTES, { baudRate: 0 }), /baudRate/);
});
