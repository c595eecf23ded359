import {
  assertBothWays,
  assertCannotEncode,
  assertReads,
  summary,
} from "../../../tests/framing/reading.ts";
import { checksums } from "../checksum/checksums.ts";
import { cobs } from "./cobs.ts";

const run = (length: number) => "41".repeat(length);

Deno.test("cobs replaces each zero by the distance to the next", () => {
  assertBothWays(cobs(), "", "01 00");
  assertBothWays(cobs(), "00", "01 01 00");
  assertBothWays(cobs(), "00 11 00", "01 02 11 01 00");
  assertBothWays(cobs(), "11 22 00 33", "03 11 22 02 33 00");
  assertBothWays(cobs(), "11 00 00 00", "02 11 01 01 01 00");
});

Deno.test("cobs has no zero after a block of 254 bytes", () => {
  assertBothWays(cobs(), `${run(253)} 00`, `FE ${run(253)} 01 00`);
  assertBothWays(cobs(), run(254), `FF ${run(254)} 00`);
  assertBothWays(cobs(), run(255), `FF ${run(254)} 02 41 00`);
  assertBothWays(cobs(), `${run(254)} 00`, `FF ${run(254)} 01 01 00`);
  assertBothWays(cobs(), run(508), `FF ${run(254)} FF ${run(254)} 00`);
});

Deno.test("cobs reads the empty last block that some senders add", () => {
  assertReads(cobs({ maxLength: 254 }), `FF ${run(254)} 01 00`, [
    summary(new Uint8Array(254).fill(0x41)),
  ]);
});

Deno.test("cobs passes over spare zeros, and gives up a cut block", () => {
  assertReads(cobs(), "00 00 05 11 00 02 41 00 00 03 42", [
    "malformed: 05 11 00",
    "41",
    "incomplete: 03 42",
  ]);
});

Deno.test("cobs's checksum follows the message, inside the stuffing", () => {
  const framing = cobs({ checksum: checksums.sum16 });
  assertBothWays(framing, "41", "02 41 02 41 00");
  assertReads(framing, "02 41 02 42 00 01 00", [
    "checksum: 02 41 02 42 00",
    "malformed: 01 00",
  ]);
});

Deno.test("cobs's maxLength counts the message alone", () => {
  assertBothWays(cobs({ maxLength: 2 }), "11 22", "03 11 22 00");
  assertCannotEncode(cobs({ maxLength: 2 }), new Uint8Array(3), "too-long");
  assertReads(cobs({ maxLength: 2 }), "05 11 22 33 44 00 02 41 00", [
    "too-long: 05 11 22 33",
    "41",
  ]);
  // 255 zeros take no more of the wire than 254 other bytes may.
  const zeros = cobs().encode(new Uint8Array(255));
  assertReads(cobs({ maxLength: 254 }), zeros, [`too-long: ${summary(zeros)}`]);
});
