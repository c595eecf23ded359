import assert from "node:assert/strict";
import { hex } from "../../tests/support/bytes.ts";
import { checksums, cobs, packets } from "../framing/mod.ts";
import {
  array,
  bits,
  bytes,
  constant,
  named,
  scaled,
  skip,
  struct,
  text,
  variants,
} from "./mod.ts";

const one = (field) => struct({ x: field });
const bcd = {
  size: 1,
  decode: ([byte]) => Number(byte.toString(16)),
  encode: (value) => hex(String(value).padStart(2, "0")),
};

Deno.test("each kind of field has its bytes", () => {
  for (
    const [field, x, wire] of [
      ["i8", -128, "80"],
      ["u24le", 0x010203, "030201"],
      ["i24be", -2, "fffffe"],
      ["u32be", 0xfffffffe, "fffffffe"],
      ["f32le", -1.5, "0000c0bf"],
      ["f64be", -Infinity, "fff0000000000000"],
      ["i64le", -2n, "feffffffffffffff"],
      ["u64be", 2n ** 63n + 1n, "8000000000000001"],
      [scaled("i16be", 0.1), -230.1, "f703"],
      [scaled("u8", 0.5, -40), 21.5, "7b"],
      [bits("u16le", { a: 0, b: [12, 4] }), { a: true, b: 9 }, "0190"],
      [bits("i32be", { a: [0, 32] }), { a: 0xffffffff }, "ffffffff"],
      [named("i8", { [-1]: "fault" }), "fault", "ff"],
      [named("u8", { 0: "off" }), 7, "07"],
      [array("u8", "u16be"), [1, 2], "00020102"],
      [array(text("u8")), ["a", ""], "016100"],
      [bytes(2), hex("0102"), "0102"],
      [text(4), "é", "c3a90000"],
      [text(2, { encoding: "latin1" }), "é!", "e921"],
      [text(6, { encoding: "utf-16le" }), "aĀ", "610000010000"],
      [struct({ a: skip(1), b: constant("u8", 7) }), {}, "0007"],
      [
        variants("u8", { a: [9, skip(0)] }),
        { kind: "a", message: undefined },
        "09",
      ],
      [bcd, 42, "42"],
    ]
  ) {
    assert.deepEqual(one(field).encode({ x }), hex(wire));
    assert.deepEqual(one(field).decode(hex(`ee${wire}`).subarray(1)), { x });
  }
});

Deno.test("bytes that are left over are ignored, and none is shared", () => {
  const input = hex("0102ff");
  const { x } = one(bytes(2)).decode(input);
  input.fill(0);
  assert.deepEqual([x, x.buffer.byteLength], [hex("0102"), 2]);
});

Deno.test("a value that does not fit names its field", () => {
  for (
    const [field, x, message] of [
      ["u8", undefined, "x: it is missing; use a whole number from 0 to 255"],
      ["u8", 256, "x: it is 256;"],
      ["i16le", 1.5, "x: it is 1.5;"],
      ["u8", "1", 'x: it is "1";'],
      ["f32be", 1e39, "x: it is 1e+39;"],
      ["u64le", -1n, "x: it is -1n; use a bigint"],
      [scaled("u8", -0.1), 1, "x: it is 1; use a number from -25.5 to 0"],
      [scaled("u8", 0.1), NaN, "x: it is NaN;"],
      [bits("u8", { a: [0, 2] }), { a: 4 }, "x.a: it is 4;"],
      [bits("u8", { a: 0 }), {}, "x.a: it is missing; use true or false"],
      [named("u8", { 0: "off" }), "of", 'x: it is "of"; use "off", a whole'],
      [array(one("u8")), [{ x: 1 }, {}], "x[1].x: it is missing"],
      [array("u8", 2), [1], "x: it has 1 items; use exactly 2"],
      [
        bytes("u8"),
        new Uint8Array(256),
        "x: it has 256 bytes; use at most 255",
      ],
      [text(3), "éé", "x: it has 4 bytes; use at most 3"],
      [text(3), "a\0b", "x: it is"],
      [text(3, { encoding: "ascii" }), "é", "x: Cannot encode U+00E9"],
      [variants("u8", { a: [1, "u8"] }), { kind: "b" }, 'x.kind: it is "b"'],
      [variants("u8", { a: [1, "u8"] }), { kind: "a" }, "x.a: it is missing"],
      [one("u8"), null, "x: it is null; use an object"],
      [bcd, 1234, "x: its layout gave 2 bytes"],
    ]
  ) {
    assert.throws(() => one(field).encode({ x }), (error) => {
      assert(error instanceof RangeError, error.stack);
      assert(
        error.message.startsWith(`Cannot encode ${message}`),
        error.message,
      );
      return true;
    });
  }
});

Deno.test("wrong or missing bytes name their field", () => {
  for (
    const [field, wire, message] of [
      [constant("u8", 1), "02", /decode x: it is 2, and must be 1$/],
      [variants("u8", { a: [1, "u8"] }), "02", /x: its tag is 2, .* 1 \(a\)$/],
      [array("u16be"), "000100", /x\[1\]: it needs 2 bytes at offset 2, .* 3$/],
      [array(bytes(60_000), "u16be"), "ffff00", /x\[0\]: it needs 60000/],
      [array(array("u8", "u16be"), "u16be"), "ffffffff", /x\[0\]\[0\]: /],
    ]
  ) assert.throws(() => one(field).decode(hex(wire)), message);
});

Deno.test("a layout that makes no sense is refused when it is made", () => {
  for (
    const [make, message] of [
      [() => one("u16"), /"u16" as x: .*byte order/],
      [() => one(text), /a function as x/],
      [() => struct({ b: "u8", 1: "u8" }), /"1" as a field's name/],
      [() => struct({ a: one(text()), b: "u8" }), /b after a, which takes all/],
      [() => array(bytes(), 2), /give it a count/],
      [() => array(skip(0), "u16be"), /item of 0 bytes/],
      [() => bytes("u32le"), /as count/],
      [() => scaled("u64le", 1), /up to 32 bits/],
      [() => bits("u8", { a: [4, 7] }), /7 as the width of a/],
      [() => bits("u8", { a: [0, 2], b: 1 }), /bit 1 to both a and b/],
      [() => constant("u8", 256), /256 as value/],
      [() => named("u8", { 256: "a" }), /256 as the number of a/],
      [() => variants("u8", { a: [1, "u8"], b: [1, "u8"] }), /both a and b/],
    ]
  ) assert.throws(make, message);
});

Deno.test("payload and as put a layout inside a packet", () => {
  const sensor = packets({
    sync: [0xAA],
    length: { offset: 1, type: "u8", add: 3 },
    checksum: checksums.xor8,
    maxLength: 64,
  }).payload(2, -1);
  const wire = hex("aa 02 1020 98");
  assert.equal(sensor.decode(wire)[0].buffer.byteLength, 2);
  assert.deepEqual(sensor.as(one("u16be")).encode({ x: 0x1020 }), wire);
  assert.deepEqual(sensor.as(one("u16be")).decode(wire), [{ x: 0x1020 }]);
  assert.deepEqual(sensor.as(one("u8"), bytes()).encode(hex("1020")), wire);

  const wide = sensor.as(one("u32be"));
  assert.throws(() => wide.decode(wire), {
    reason: "undecodable",
    message: /decode x: it needs 4 bytes/,
  });
  assert.deepEqual(wide.skipErrors().decode(wire), []);
  assert.throws(() => cobs().payload(0, 4), /4 as to: use a negative/);
  assert.throws(() => cobs().as("u8"), /the codec's decode/);
});
