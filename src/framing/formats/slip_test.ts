import assert from "node:assert/strict";
import {
  assertBothWays,
  assertCannotEncode,
  assertReads,
  assertRefuses,
  Reader,
} from "../../../tests/framing/reading.ts";
import { hex } from "../../../tests/support/bytes.ts";
import { checksums } from "../checksum/checksums.ts";
import { slip } from "./slip.ts";

Deno.test("slip stuffs END and ESC, between two ENDs", () => {
  assertBothWays(slip(), "DB C0", "C0 DB DD DB DC C0");
  assertBothWays(slip(), "DC DD", "C0 DC DD C0");
});

Deno.test("slip needs no END before a frame, and passes over empty ones", () => {
  assertReads(slip(), "41 C0 42 C0 C0 C0 C0 43 C0 C0", ["41", "42", "43"]);
  assertReads(slip(), slip().encode(hex("")), []);
});

Deno.test("slip gives up only the frame with a bad escape", () => {
  const wire = "C0 41 DB 42 43 C0 44 C0";
  assert.deepEqual(slip().decode(hex(wire)), [hex("44")]);
  assertReads(slip(), wire, ["malformed: C0 41 DB 42 43 C0", "44"]);
  assertReads(slip(), "41 DB C0 DC C0", ["malformed: 41 DB C0", "DC"]);
  assertReads(slip(), "DB DB DC C0", ["malformed: DB DB DC C0"]);
});

Deno.test("slip's raw frames are what it writes", () => {
  assertReads(slip().raw(), "C0 41 C0 C0 DB DC C0", [
    "C0 41 C0",
    "C0 DB DC C0",
  ]);
});

Deno.test("slip's checksum follows the message, inside the stuffing", () => {
  const framing = slip({ checksum: checksums.sum16 });
  assertBothWays(framing, "60 60", "C0 60 60 00 DB DC C0");
  assertBothWays(framing, "", "C0 00 00 C0");
  assertReads(framing, "41 00 42 C0 07 C0 42 00 42 C0", [
    "checksum: 41 00 42 C0",
    "malformed: 07 C0",
    "42",
  ]);
});

Deno.test("slip's maxLength counts neither escapes nor checksum", () => {
  const framing = slip({ maxLength: 2, checksum: checksums.xor8 });
  assertBothWays(framing, "C0 DB", "C0 DB DC DB DD 1B C0");
  assertCannotEncode(framing, hex("01 02 03"), "too-long");
  assertReads(framing, "C0 01 02 03 04 05 06 C0 41 41 C0", [
    "too-long: C0 01 02 03 04",
    "41",
  ]);
});

Deno.test("slip tells of an overlong frame before its end, even of escapes", () => {
  for (const byte of [0x41, 0xDB]) {
    const reader = new Reader(slip({ maxLength: 4 }));
    reader.push(new Uint8Array(10).fill(byte));
    assert.match(reader.seen.join(), /^too-long/);
    assert.equal(reader.input.length, 0);
  }
});

Deno.test("slip gives up half a frame at the end, a silence or a timeout", () => {
  assertReads(slip(), "C0 41 C0 C0 42", ["41", "incomplete: C0 42"]);
  const after = (options: object) =>
    new Reader(slip(options)).push(hex("C0 41")).wait(60).push(hex("42 C0"));
  assert.deepEqual(after({ idle: 50 }).seen, ["incomplete: C0 41", "42"]);
  assert.deepEqual(after({ frameTimeout: 50 }).seen, ["timeout: C0 41", "42"]);
});

Deno.test("slip reads an escape right after a lone END and a silence", () => {
  const reader = new Reader(slip({ idle: 50 })).push(hex("C0")).wait(60);
  assert.deepEqual(reader.push(hex("DB DC C0")).seen, ["C0"]);
});

Deno.test("slip refuses options that make no sense", () => {
  assertRefuses(slip, [
    ["maxLength", { maxLength: 0 }],
    ["idle", { idle: -1 }],
    ["checksum", { checksum: "crc32" }],
    ["checksum", { checksum: { algorithm: checksums.xor8, at: 0 } }],
    ["checksum.size", { checksum: { ...checksums.xor8, size: 5 } }],
  ]);
});
