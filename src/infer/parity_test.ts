import assert from "node:assert/strict";
import { hex, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { guessSevenBitMode } from "./parity.ts";

const ones = (byte) => byte.toString(2).replaceAll("0", "").length;

Deno.test("7-bit text that was read as 8N1 is told by its top bits", () => {
  for (
    const line of ["ST,GS,+  12.50 g\r\n", "\x02 0012.50 kg 1234567\x03\r\n"]
  ) {
    const withTop = (top) => utf8(line).map((byte) => byte | top(byte) << 7);
    assert.equal(guessSevenBitMode(withTop((b) => ones(b) % 2)), "7E1");
    assert.equal(guessSevenBitMode(withTop((b) => 1 - ones(b) % 2)), "7O1");
    assert.equal(guessSevenBitMode(withTop(() => 1)), "7N2");
    assert.equal(guessSevenBitMode(utf8(line)), undefined);
  }
});

Deno.test("noise and other alphabets are not taken for parity", () => {
  const random = new Random(1);
  for (
    const bytes of [
      utf8("温度传感器已经准备好了\r\n"),
      hex("f2e5ecefe5f0e0f2f3f0e0e2eee4fb"),
      hex("78f0e1".repeat(20)),
      ...Array.from({ length: 300 }, (_, i) => random.bytes(16 + i)),
    ]
  ) assert.equal(guessSevenBitMode(bytes), undefined);
});
