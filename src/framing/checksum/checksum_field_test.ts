import assert from "node:assert/strict";
import {
  assertReads,
  assertRefuses,
  summary,
} from "../../../tests/framing/reading.ts";
import { hex, utf8 } from "../../../tests/support/bytes.ts";
import { packets } from "../formats/packets/packets.ts";
import type { ChecksumField } from "./checksum_field.ts";
import { checksums } from "./checksums.ts";

const { sum8, sum16, crc16Arc } = checksums;

function assertFills(checksum: ChecksumField, blank: string, filled: string) {
  const framing = packets({ length: hex(blank).length, checksum });
  assert.equal(summary(framing.encode(hex(blank))), filled);
  assertReads(framing, filled, [filled]);
}

Deno.test("a checksum is last by default, and covers all before it", () => {
  assertFills({ algorithm: sum8 }, "01 02 04 FF", "01 02 04 07");
});

Deno.test("a checksum's offsets count from either end", () => {
  const blank = "01 02 04 08 10";
  assertFills({ algorithm: sum8, from: 1 }, blank, "01 02 04 08 0E");
  assertFills({ algorithm: sum8, from: -3 }, blank, "01 02 04 08 0C");
  assertFills({ algorithm: sum8, to: 2 }, blank, "01 02 04 08 03");
  assertFills({ algorithm: sum8, to: -2 }, blank, "01 02 04 08 07");
  assertFills({ algorithm: sum8, at: 2 }, blank, "01 02 03 08 10");
  assertFills({ algorithm: sum8, at: -2 }, blank, "01 02 04 07 10");
});

Deno.test("a checksum before its data covers the rest of the frame", () => {
  assertFills({ algorithm: sum8, at: 1, from: 2 }, "01020408", "01 0C 04 08");
  assertFills({ algorithm: sum8, at: 0, from: -2 }, "01020408", "0C 02 04 08");
});

Deno.test("a checksum that covers its own place counts it as zeros", () => {
  assertFills({ algorithm: sum8, at: 1, to: 3 }, "01 FF 04", "01 05 04");
});

Deno.test("a checksum has its algorithm's byte order unless told", () => {
  assertFills({ algorithm: sum16 }, "FF 03 00 00", "FF 03 01 02");
  assertFills(
    { algorithm: sum16, littleEndian: true },
    "FF030000",
    "FF 03 02 01",
  );
  assertFills({ algorithm: crc16Arc }, "01 00 00", "01 C1 C0");
  assertFills(
    { algorithm: crc16Arc, littleEndian: false },
    "010000",
    "01 C0 C1",
  );
});

Deno.test("a hex checksum is written in upper case, and read in either", () => {
  const text = (littleEndian?: boolean) =>
    packets({
      length: 13,
      checksum: { algorithm: crc16Arc, hex: true, littleEndian },
    }).text();
  assert.deepEqual(text().encode("123456789...."), utf8("123456789BB3D"));
  assert.deepEqual(text(true).encode("123456789...."), utf8("1234567893DBB"));
  assertReads(text(), utf8("123456789bB3d"), ["123456789bB3d"]);
  assertReads(text(true), utf8("1234567893dbb"), ["1234567893dbb"]);
});

Deno.test("a hex checksum takes hex digits alone", () => {
  const framing = packets({
    length: 3,
    checksum: { algorithm: sum8, hex: true },
  });
  let accepted = 0;
  for (let byte = 0; byte < 256; byte++) {
    for (const sum of [0x00, 0x0A, 0x10, 0xFF]) {
      accepted += framing.decode(Uint8Array.of(sum, 0x30, byte)).length;
    }
  }
  assert.equal(accepted, ["00", "0A", "0a"].length);
});

Deno.test("a checksum of one's own is cut to its size", () => {
  const algorithm = {
    size: 1,
    littleEndian: false,
    compute: (bytes: Uint8Array) => ~sum16.compute(bytes),
  };
  assertFills({ algorithm }, "FF 03 00", "FF 03 FD");
});

Deno.test("a checksum field that makes no sense is refused", () => {
  assertRefuses((checksum) => packets({ length: 8, checksum }), [
    ["checksum", null],
    ["checksum.compute", {}],
    ["checksum.algorithm", { algorithm: undefined }],
    ["checksum.at", { algorithm: sum16, at: -1 }],
    ["checksum.at", { algorithm: sum8, at: 0 }],
    ["checksum.from", { algorithm: sum8, from: 0.5 }],
    ["checksum.to", { algorithm: sum8, from: 3, to: 2 }],
    ["checksum.to", { algorithm: sum8, to: 0 }],
    ["checksum.hex", { algorithm: sum8, hex: "yes" }],
    ["checksum.littleEndian", { algorithm: sum8, littleEndian: 1 }],
    ["checksum", { algorithm: sum8, at: 8 }],
    ["checksum", { algorithm: sum8, to: 9 }],
  ]);
});
