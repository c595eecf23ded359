import assert from "node:assert/strict";
import { hex, utf8 } from "../../../tests/support/bytes.ts";
import { sum } from "./sum.ts";

Deno.test("sum gives the published values", () => {
  const fletcher = { method: "fletcher", littleEndian: true };
  const internet = {
    method: "carry",
    wordSize: 2,
    init: 0xFFFF,
    negated: true,
  };
  for (
    const [parameters, bytes, expected] of [
      [{ width: 16, ...fletcher, modulus: 255 }, utf8("abcde"), 0xC8F0],
      [
        { width: 32, ...fletcher, wordSize: 2, modulus: 65535 },
        utf8("abcde"),
        0xF04FC729,
      ],
      // The example of RFC 1071.
      [{ width: 16, ...internet }, hex("0001 f203 f4f5 f6f7"), 0x220D],
      [{ width: 8, method: "carry" }, hex("ff ff"), 0xFF],
      [{ width: 16, negated: true }, hex("03 00"), 0xFFFD],
      [{ width: 8, negated: true }, hex("00"), 0],
      [{ width: 8, modulus: 0x80 }, hex("7f 03"), 2],
      [
        { width: 32, method: "xor", wordSize: 4 },
        hex("80000001 01"),
        0x81000001,
      ],
    ]
  ) assert.equal(sum(parameters).compute(bytes), expected);
});

Deno.test("sum names a parameter that makes no sense", () => {
  for (
    const [name, parameters] of Object.entries({
      width: { width: 12 },
      method: { method: "crc" },
      wordSize: { wordSize: 3 },
      init: { init: 256 },
      negated: { method: "xor", negated: true },
      modulus: { method: "xor", modulus: 255 },
    })
  ) {
    assert.throws(() => sum({ width: 8, ...parameters }), RegExp(`as ${name}`));
  }
});
