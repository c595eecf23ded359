import assert from "node:assert/strict";
import {
  assertBothWays,
  assertCannotEncode,
  assertReads,
  assertRefuses,
  Reader,
  summary,
} from "../../../../tests/framing/reading.ts";
import { hex, join, utf8 } from "../../../../tests/support/bytes.ts";
import { checksums } from "../../checksum/checksums.ts";
import { markers } from "./markers.ts";

const { sum8, sum16, xor8 } = checksums;
const stx = { start: [2], end: [3] };
const dle = { start: [0x10, 2], end: [0x10, 3], escape: { byte: 0x10 } };

Deno.test("markers gives what lies between them, and skips the rest", () => {
  assertBothWays(markers(stx), "41 42", "02 41 42 03");
  assertBothWays(markers(stx), "", "02 03");
  assertReads(markers(stx), "FF 03 02 41 03 FE", [
    "noise: FF 03",
    "41",
    "noise: FE",
  ]);
});

Deno.test("markers of several bytes may be split between chunks", () => {
  const body = new Uint8Array(5000).map((_, i) => i);
  assertReads(
    markers({ start: [0xFD, 0xDD], end: [0xFE, 0xEE] }),
    join(hex("01 FD FD DD"), body, hex("FE EE FD")),
    ["noise: 01 FD", summary(body), "noise: FD"],
  );
});

Deno.test("markers begins a new frame at a second start", () => {
  assertReads(markers(stx), "02 41 02 42 03 02 43", [
    "malformed: 02 41",
    "42",
    "incomplete: 02 43",
  ]);
});

Deno.test("markers without an end runs to the next start, the end or a silence", () => {
  const framing = markers({ start: "ID:", idle: 100 }).text();
  assertReads(framing, utf8("ID:12 RdID:ID:13 I"), ["12 Rd", "", "13 I"]);
  const reader = new Reader(framing).push(utf8("ID:12 RdI"), utf8("D:13 Ave"));
  assert.deepEqual(reader.wait(99).seen, ["12 Rd"]);
  assert.deepEqual(reader.wait(1).seen, ["12 Rd", "13 Ave"]);
  assert.deepEqual(reader.push(utf8("ID:1")).end("cut").seen.slice(2), [
    "incomplete: 49 44 3A 31",
  ]);
});

Deno.test("markers takes any byte as the trailer", () => {
  const framing = markers({ ...stx, trailer: 1 });
  assertReads(framing, "02 41 03 02 02 42 03 41", ["41", "42"]);
  assertReads(framing, "02 41 03", ["incomplete: 02 41 03"]);
  assertBothWays(framing, "41", "02 41 03 00");
});

Deno.test("markers gives up a frame at its frameTimeout", () => {
  const framing = markers({ start: "!", end: "\n", frameTimeout: 100 }).text()
    .recover((error) => `<${error.reason}>`);
  const reader = new Reader(framing).push(utf8("!ab")).wait(150);
  assert.deepEqual(reader.push(utf8("!cd\n")).seen, ["<timeout>", "cd"]);
});

Deno.test("markers that are the same get into step after a late start", () => {
  const framing = markers({ start: "|", end: "|" });
  assertReads(framing, "41 7C 7C 42 7C 7C 43 7C", ["noise: 41", "42", "43"]);
});

Deno.test("markers stuffs the escape, each marker's first byte and also", () => {
  const escape = { byte: 0x1B, xor: 0x20, also: [0x11] };
  assertBothWays(
    markers({ start: [2, 4], end: [3, 5], escape }),
    "1B 02 03 04 05 11",
    "02 04 1B 3B 1B 22 1B 23 04 05 1B 31 03 05",
  );
  assertBothWays(
    markers({ ...stx, escape: { byte: 0x5C } }),
    "02 5C 03",
    "02 5C 02 5C 5C 5C 03 03",
  );
});

Deno.test("markers tests for the end, then an escape, then a start", () => {
  assertBothWays(markers(dle), "10 02 10 03", "10 02 10 10 02 10 10 03 10 03");
  assertReads(markers(dle), "10 02 41 10 02 42 10 03", [
    "malformed: 10 02 41",
    "42",
  ]);
  const tsip = markers({ ...dle, start: [0x10] });
  assertBothWays(tsip, "41 10 03", "10 41 10 10 03 10 03");
  assertReads(tsip, "10 41 10 42 10 03", ["malformed: 10 41", "42"]);
});

Deno.test("markers gives up a frame with a bad escape as one error", () => {
  assertReads(markers(dle), "10 02 10 41 42 10 03 10 02 43 10 03", [
    "malformed: 10 02 10 41 42 10 03",
    "43",
  ]);
  const framing = markers({ ...stx, escape: { byte: 0x1B, xor: 0x20 } });
  assertReads(framing, "02 1B 03 02 1B 02 1B 61 03", [
    "malformed: 02 1B 03",
    "malformed: 02 1B",
    "41",
  ]);
});

Deno.test("markers has its checksum before the end, stuffed", () => {
  assertBothWays(markers({ ...stx, checksum: sum8 }), "41", "02 41 43 03");
  assertBothWays(markers({ start: [2], checksum: sum8 }), "41", "02 41 43");
  const escape = { byte: 0x1B, xor: 0x20 };
  const framing = markers({ ...stx, escape, checksum: sum8 });
  assertBothWays(framing, "FE 03", "02 FE 1B 23 1B 23 03");
  assertReads(framing, "02 41 44 03 02 03", [
    "checksum: 02 41 44 03",
    "malformed: 02 03",
  ]);
});

Deno.test("markers has its checksum in a trailer, never stuffed", () => {
  const checksum = { algorithm: xor8, from: 1 };
  const escape = { byte: 0x1B, xor: 0x20 };
  const framing = markers({ ...stx, escape, trailer: 1, checksum });
  assertBothWays(framing, "03 02", "02 1B 23 1B 22 03 02");
  assertBothWays(markers({ ...stx, trailer: 2, checksum }), "41", "0241034200");
});

Deno.test("markers cuts a checksum out of any place in the body", () => {
  const at = (at: number, from: number, trailer = 0) =>
    markers({ ...stx, trailer, checksum: { algorithm: sum8, at, from } });
  assertBothWays(at(1, 2), "10 20", "02 33 10 20 03");
  assertBothWays(at(2, 1), "10 20", "02 10 10 20 03");
  assertBothWays(at(-3, 1, 1), "10 20", "02 10 20 30 03 00");
  assertBothWays(at(4, 1, 1), "10 20", "02 10 20 03 33");
  assertCannotEncode(at(3, 1), hex("10"), "malformed");
});

Deno.test("markers finds a good frame behind a false start", () => {
  const trailed = markers({ ...stx, trailer: 1, checksum: sum8 });
  assertReads(trailed, "02 41 03 02 42 03 47", ["checksum: 02 41 03", "42"]);
  const escaped = { ...stx, escape: { byte: 0x10 }, checksum: sum8 };
  assertReads(markers(escaped), "02 41 10 02 42 44 03", [
    "checksum: 02 41 10",
    "42",
  ]);
  assertReads(
    markers({ ...escaped, maxLength: 1 }),
    "02 41 41 10 02 42 44 03",
    [
      "too-long: 02 41 41 10",
      "42",
    ],
  );
  const overlapping = markers({ start: [9, 9], end: [3], checksum: sum8 });
  assertReads(overlapping, "09 09 09 01 13 03", ["checksum: 09", "01"]);
});

Deno.test("markers' maxLength counts the message alone", () => {
  const framing = markers({ ...dle, checksum: sum16, maxLength: 2 });
  assertBothWays(framing, "10 10", "10 02 10 10 10 10 00 32 10 03");
  assertCannotEncode(framing, hex("01 02 03"), "too-long");
});

Deno.test("markers gives one error for an overlong frame, and none of its tail", () => {
  const escape = { byte: 0x10 };
  const framing = markers({ ...stx, escape, trailer: 1, maxLength: 2 });
  assertReads(framing, "02 41 42 43 44 10 02 45 03 00 FF 02 46 03 00", [
    "too-long: 02 41 42 43",
    "noise: FF",
    "46",
  ]);
});

Deno.test("markers does not write a message that would end its frame", () => {
  assertCannotEncode(markers(stx), hex("41 03"), "malformed");
  assertCannotEncode(markers(stx), hex("02"), "malformed");
  assertCannotEncode(
    markers({ ...stx, checksum: sum8 }),
    hex("01"),
    "malformed",
  );
  assertCannotEncode(
    markers({ start: "<", end: "--" }),
    utf8("-"),
    "malformed",
  );
  assertCannotEncode(markers({ start: "##" }), utf8("a#"), "malformed");
});

Deno.test("markers does not write a frame whose end the next could spoil", () => {
  const framing = markers({ start: [2, 1, 2], end: [1] });
  assertCannotEncode(framing, hex("03 02"), "malformed");
});

Deno.test("markers tries a start that looks like an overlong frame's end", () => {
  const framing = markers({
    ...dle,
    start: [0x10],
    checksum: sum8,
    maxLength: 1,
  });
  assertReads(framing, "10 41 42 43 10 03 13 10 03", [
    "too-long: 10 41 42 43",
    "03",
  ]);
});

Deno.test("markers refuses options that contradict each other", () => {
  const at = (at: number) => ({ algorithm: sum16, at, from: 1 });
  assertRefuses(markers, [
    ["options", undefined],
    ["start", {}],
    ["start", { start: "" }],
    ["[0xFD]", { start: "\xFD" }],
    ["end", { start: [2], end: [256] }],
    ["trailer", { start: [2], trailer: 1 }],
    ["trailer", { ...stx, trailer: -1 }],
    ["trailer", { ...stx, trailer: 1, checksum: sum16 }],
    ["checksum.at", { ...stx, checksum: at(-2) }],
    ["checksum.at", { ...stx, checksum: at(0) }],
    ["checksum.at", { ...stx, maxLength: 4, checksum: at(9) }],
    ["escape", { ...stx, escape: 0x10 }],
    ["escape.byte", { ...stx, escape: {} }],
    ["escape.xor", { ...stx, escape: { byte: 0x10, xor: 256 } }],
    ["escape.also", { ...stx, escape: { byte: 0x10, also: [-1] } }],
    ["escape.xor", { ...stx, escape: { byte: 0x10, xor: 1 } }],
    ["escape.byte", { ...stx, escape: { byte: 3 } }],
    ["escape.also", { ...dle, escape: { byte: 0x10, also: [3] } }],
  ]);
});

Deno.test("an escape may have a table of codes, as JT/T 808 has", () => {
  const options = { start: [0x7E], end: [0x7E] };
  const escape = (codes) => ({ ...options, escape: { byte: 0x7D, codes } });
  const framing = markers(escape({ 0x7D: 1, 0x7E: 2 }));
  const message = Uint8Array.of(0x30, 0x7E, 0x7D);
  const wire = Uint8Array.of(0x7E, 0x30, 0x7D, 2, 0x7D, 1, 0x7E);
  assert.deepEqual(framing.encode(message), wire);
  assert.deepEqual(framing.decode(wire), [message]);
  assert.deepEqual(framing.decode(Uint8Array.of(0x7E, 0x7D, 3, 0x7E)), []);

  assert.throws(() => markers(escape({ 0x7D: 1 })), /escape.codes\[0x7E\]/);
  assert.throws(() => markers(escape({ 0x7D: 1, 0x7E: 1 })), /one code twice/);
  assert.throws(() => markers(escape({ 0x7D: 0x7E, 0x7E: 1 })), /as a marker/);
});
