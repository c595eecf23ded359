import assert from "node:assert/strict";
import { MessageLog } from "./message_log.ts";

const next = async (loop) => (await loop.next()).value;

Deno.test("MessageLog: each loop gets all, and a break loses nothing", async () => {
  const log = new MessageLog(10, "read");
  const [first, second] = [log.loop(), log.loop()];
  for (const message of "abc") log.add(message);
  assert.deepEqual([await next(first), await next(second)], ["a", "a"]);
  await first.return();
  await second.return();
  log.end();
  assert.deepEqual(await Array.fromAsync(log.loop()), ["b", "c"]);
});

Deno.test("MessageLog: what a slow loop misses is counted once", async () => {
  const log = new MessageLog(2, "read");
  const [fast, slow] = [log.loop(), log.loop()];
  log.add(1);
  assert.equal(await next(fast), 1);
  for (const message of [2, 3, 4]) log.add(message);
  assert.deepEqual([await next(fast), await next(slow)], [3, 3]);
  assert.equal(log.dropped, 2);
});

Deno.test("MessageLog: a timeout or a return ends only its own loop", async () => {
  const log = new MessageLog(2, "read");
  await assert.rejects(log.loop({ timeout: 0 }).next(), {
    name: "TimeoutError",
  });
  const loop = log.loop();
  const waiting = loop.next();
  await loop.return();
  assert.equal((await waiting).done, true);
  log.add("kept");
  assert.equal(await next(log.loop({ timeout: 0 })), "kept");
});

Deno.test("MessageLog: a message that had arrived beats the timeout", async () => {
  const log = new MessageLog(2, "read", () => log.add("in time"));
  assert.equal(await next(log.loop({ timeout: 1 })), "in time");
});
