import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { hex } from "../../../tests/support/bytes.ts";
import { checksums } from "../../framing/mod.ts";
import { writeTrailer } from "../_trailer.ts";
import { rtcm3 } from "./rtcm3.ts";

const payload = hex("3ED7D30202980EDEEF34B4BD62AC0941986F33");
const station = hex(`D3 00 13 ${payload.toHex()} 36 0B 98`);
const STATION = { type: 1005, payload };

Deno.test("rtcm3 reads and writes a message", async () => {
  await assertDecodes(rtcm3(), [station], [STATION]);
  assert.deepEqual(rtcm3().encode({ payload }), station);
});

Deno.test("a payload too short for a type has type 0", async () => {
  const short = rtcm3().encode({ payload: hex("FF") });
  await assertDecodes(rtcm3(), [hex("D3 00 00 47 EA 4B"), short], [
    { type: 0, payload: hex("") },
    { type: 0, payload: hex("FF") },
  ]);
});

Deno.test("a frame with reserved bits set is read if its CRC holds", async () => {
  for (const bits of [0x04, 0x80, 0xFC]) {
    const frame = station.with(1, bits);
    writeTrailer(checksums.crc24Q, frame, 0, frame.length - 3);
    await assertDecodes(rtcm3(), [frame, station], [STATION, STATION]);
  }
  await assertDecodes(rtcm3(), [hex("D3 04 00"), station], ["noise", STATION]);
});

Deno.test("rtcm3 holds 1,023 bytes and no more", () => {
  const largest = { type: 0xFFF, payload: new Uint8Array(1023).fill(0xFF) };
  assert.deepEqual(rtcm3().decode(rtcm3().encode(largest)), [largest]);
  assert.throws(
    () => rtcm3({ maxLength: 4096 }).encode({ payload: new Uint8Array(1024) }),
    { reason: "too-long" },
  );
});
