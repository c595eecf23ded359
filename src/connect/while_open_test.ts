import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { portPair } from "../testing/port_pair.ts";
import { sleep } from "../util/wait.ts";
import { whileOpen } from "./while_open.ts";

Deno.test("whileOpen counts from 1, and does not catch up", async () => {
  const { host } = portPair();
  const start = performance.now();
  const beats = whileOpen(host, 10);
  assert.equal((await beats.next()).value, 1);
  assert(performance.now() - start >= 10);
  await sleep(50);
  const late = performance.now();
  for (const count of [2, 3, 4]) {
    assert.equal((await beats.next()).value, count);
  }
  assert(performance.now() - late >= 20);
});

Deno.test("whileOpen keeps to its grid", async () => {
  // The clock is the test's own, so the asked-for delays are exact.
  const { now } = performance;
  const { setTimeout: realTimeout } = globalThis;
  let time = 1000;
  performance.now = () => time;
  globalThis.setTimeout =
    ((ring: () => void, delay: number) =>
      realTimeout(() => {
        time += delay + 2;
        ring();
      })) as typeof setTimeout;
  try {
    const times = [];
    for await (const count of whileOpen(portPair().host, 100)) {
      if (times.push(time) === 4) break;
      time += count === 2 ? 250 : 30;
    }
    assert.deepEqual(times, [1102, 1202, 1502, 1602]);
  } finally {
    performance.now = now;
    globalThis.setTimeout = realTimeout;
  }
});

Deno.test("whileOpen ends with the port, however that ends", async () => {
  for (const how of ["close", "far close", "unplug"]) {
    const { host, device, unplug } = portPair();
    const beats = Array.fromAsync(whileOpen(host, 3_600_000));
    if (how === "unplug") unplug();
    else await (how === "close" ? host : device).close();
    assert.deepEqual(await beats, []);
    assert.deepEqual(await Array.fromAsync(whileOpen(host, 1)), []);
  }
});

Deno.test("whileOpen rejects on an abort, and leaves no listener", async () => {
  const { host } = portPair();
  const stop = new AbortController();
  const beat = whileOpen(host, 3_600_000, { signal: stop.signal }).next();
  stop.abort(new Error("enough"));
  await assert.rejects(beat, /enough/);
  assert.deepEqual(getEventListeners(host.closeSignal, "abort"), []);
});

Deno.test("whileOpen refuses a bad period at once", () => {
  for (const period of [0, -1, NaN]) {
    assert.throws(() => whileOpen(portPair().host, period), RangeError);
  }
});

Deno.test("leaving whileOpen ends a waiting beat", async () => {
  const beats = whileOpen(portPair().host, 3_600_000);
  const beat = beats.next();
  await beats.return!();
  assert.equal((await beat).done, true);
});
