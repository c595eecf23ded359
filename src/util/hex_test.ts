import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { toHex } from "./hex.ts";

Deno.test("hex of any length has two digits for each byte", () => {
  const random = new Random(2);
  for (const length of [0, 1, 1365, 1366, 2048, 2049, 3]) {
    const bytes = random.bytes(length);
    const pairs = Array.from(bytes, (b) => b.toString(16).padStart(2, "0"));
    assert.equal(toHex(bytes), pairs.join(""));
    assert.equal(toHex(bytes, " "), pairs.join(" "));
  }
});
