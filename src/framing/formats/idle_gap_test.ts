import assert from "node:assert/strict";
import { Feed } from "../../../tests/support/framing.ts";
import { idleGap } from "./idle_gap.ts";

Deno.test("idleGap: goes by when bytes arrived, not by when they are read", () => {
  const feed = new Feed(idleGap(10).text());
  feed.arrive("a");
  feed.arrive("b", 9);
  feed.arrive("c", 10);
  feed.arrive("d", 500);
  assert.deepEqual(feed.wait(9), ["ab", "c"]);
  assert.deepEqual(feed.wait(1), ["d"]);
});

Deno.test("idleGap: an overlong burst ends at its silence", () => {
  for (const looksInTime of [true, false]) {
    const feed = new Feed(idleGap(10, { maxLength: 2 }).text());
    assert.deepEqual(feed.push("abc"), ["!too-long"]);
    assert.deepEqual(feed.push("def", 5), []);
    if (looksInTime) assert.deepEqual(feed.wait(10), []);
    feed.arrive("ok", 10);
    assert.deepEqual(feed.wait(10), ["ok"]);
  }
});
