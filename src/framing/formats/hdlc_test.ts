import assert from "node:assert/strict";
import {
  assertBothWays,
  assertCannotEncode,
  assertReads,
} from "../../../tests/framing/reading.ts";
import { checksums } from "../checksum/checksums.ts";
import { hdlc } from "./hdlc.ts";

const DIGITS = "31 32 33 34 35 36 37 38 39";
const GOOD = `${DIGITS} 6E 90`;
const bare = hdlc({ checksum: null });

Deno.test("hdlc ends a frame with CRC-16/X-25, or another checksum, or none", () => {
  assertBothWays(hdlc(), DIGITS, `7E ${GOOD} 7E`);
  assertBothWays(hdlc({ checksum: undefined }), DIGITS, `7E ${GOOD} 7E`);
  assertBothWays(
    hdlc({ checksum: checksums.crc32 }),
    DIGITS,
    `7E ${DIGITS} 26 39 F4 CB 7E`,
  );
  assertBothWays(bare, DIGITS, `7E ${DIGITS} 7E`);
});

Deno.test("hdlc stuffs 7E and 7D, in the checksum too", () => {
  assertBothWays(bare, "7E 11 7D", "7E 7D 5E 11 7D 5D 7E");
  assertBothWays(hdlc({ checksum: checksums.sum8 }), "3F 3F", "7E3F3F7D5E7E");
});

Deno.test("hdlc reads the control characters that PPP stuffs", () => {
  assertReads(bare, "7E FF 7D 23 7D 20 7E", ["FF 03 00"]);
});

Deno.test("hdlc frames may share a flag, or have many between them", () => {
  assertReads(bare, "7E 41 7E 42 7E 7E 7E 43 7E 7E", ["41", "42", "43"]);
});

Deno.test("hdlc takes what precedes the first flag for noise, unless it checks", () => {
  assertReads(bare, "41 42 7E 43 7E", ["noise: 41 42", "43"]);
  assertReads(hdlc(), `41 42 43 7E ${GOOD} 7E`, ["noise: 41 42 43", DIGITS]);
  assertReads(hdlc(), `${GOOD} 7E ${GOOD} 7E`, [DIGITS, DIGITS]);
  assertReads(hdlc({ maxLength: 1 }), "01 02 03 04 05 06 7E 00 00 7E", [
    "noise: 01 02 03 04 05 06",
    "",
  ]);
});

Deno.test("hdlc gives up aborted, short and damaged frames", () => {
  assertReads(hdlc(), `7E 41 7D 7E 41 7E 41 42 43 7E ${GOOD} 7E 41`, [
    "malformed: 7E 41 7D 7E",
    "malformed: 41 7E",
    "checksum: 41 42 43 7E",
    DIGITS,
    "incomplete: 41",
  ]);
});

Deno.test("hdlc's maxLength counts the message alone", () => {
  assertBothWays(hdlc({ maxLength: 9 }), DIGITS, `7E ${GOOD} 7E`);
  assertCannotEncode(hdlc({ maxLength: 8 }), new Uint8Array(9), "too-long");
  assertReads(hdlc({ maxLength: 8 }), `7E ${GOOD} 7E`, [
    `too-long: 7E ${GOOD}`,
  ]);
});

Deno.test("escapeControl stuffs the bytes below 20, as PPP wants", () => {
  const ppp = hdlc({ escapeControl: true });
  // An LCP Configure-Request with no options.
  assertBothWays(
    ppp,
    "FF 03 C0 21 01 01 00 04",
    "7E FF 7D 23 C0 21 7D 21 7D 21 7D 20 7D 24 D1 B5 7E",
  );
  const every = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  assert.ok(ppp.encode(every).every((byte) => byte >= 0x20));
  assert.deepEqual(hdlc().decode(ppp.encode(every)), [every]);
  assert.deepEqual(ppp.decode(hdlc().encode(every)), [every]);
  assert.throws(() => hdlc({ escapeControl: 1 }), /as escapeControl/);
});
