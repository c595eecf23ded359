import assert from "node:assert/strict";
import { hex } from "../../../tests/support/bytes.ts";
import { assertReads, Feed } from "../../../tests/support/framing.ts";
import { fixedLength } from "./fixed_length.ts";

Deno.test("fixedLength: a short last frame is incomplete", () => {
  assertReads(fixedLength(2).text(), "aabbc", ["aa", "bb", "!incomplete"]);
});

Deno.test("fixedLength: a silence brings it back into step", () => {
  const feed = new Feed(fixedLength(2, { idle: 10 }).text());
  feed.arrive("a");
  assert.deepEqual(feed.push("bb", 10), ["!incomplete", "bb"]);
});

Deno.test("fixedLength: writes exactly its length, as a copy", () => {
  const message = hex("01 02");
  assert.notEqual(fixedLength(2).encode(message), message);
  assert.throws(() => fixedLength(1).encode(message), { reason: "too-long" });
  assert.throws(() => fixedLength(3).encode(message), { reason: "malformed" });
  assert.throws(() => fixedLength(0), RangeError);
});
