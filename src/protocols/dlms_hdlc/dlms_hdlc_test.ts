import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { checksums, oneOf } from "../../framing/mod.ts";
import { dlmsHdlc } from "./dlms_hdlc.ts";

const snrm = hex("7E A007 03 21 93 0F01 7E");
const flags = dlmsHdlc().encode(hex("00 0000 03 21 13 1234 7E7D7E 0000 00"));

Deno.test("dlmsHdlc reads whole frames, with flags inside", async () => {
  await assertDecodes(dlmsHdlc(), [snrm, flags], [snrm, flags]);
  await assertDecodes(dlmsHdlc(), [hex("7E 7E"), snrm], ["noise", snrm]);
});

Deno.test("frames may share a flag", async () => {
  const input = [snrm, flags.subarray(1), snrm.subarray(1)];
  await assertDecodes(dlmsHdlc(), input, [snrm, flags, snrm]);
  assert.deepEqual(dlmsHdlc().raw().decode(join(...input)), input);
});

Deno.test("frames may share a flag inside oneOf", async () => {
  const tagged = { kind: "meter", message: snrm };
  const line = oneOf({ meter: dlmsHdlc() });
  await assertDecodes(line, [snrm, snrm.subarray(1)], [tagged, tagged]);
});

Deno.test("damage between shared flags costs one frame", async () => {
  const input = [snrm, snrm.with(4, 0).subarray(1), snrm.subarray(1)];
  await assertDecodes(dlmsHdlc(), input, [snrm, "noise", snrm]);
});

Deno.test("a frame needs a flag before it, and one after", async () => {
  await assertDecodes(dlmsHdlc(), [snrm.subarray(1, -1), snrm], [
    "noise",
    snrm,
  ]);
  await assertDecodes(dlmsHdlc(), [snrm.with(-1, 0), snrm], ["checksum", snrm]);
});

Deno.test("encode fills in a copy, and keeps the segmentation bit", () => {
  const blank = new Uint8Array(2049).with(1, 0x08);
  const wire = dlmsHdlc().encode(blank);
  assert.deepEqual(wire.subarray(0, 3), hex("7E AFFF"));
  assert.equal(blank[0], 0);
  assert.deepEqual(dlmsHdlc().decode(wire), [wire]);
  assert.deepEqual(dlmsHdlc().encode(snrm), snrm);
});

Deno.test("encode fills in a header check sequence left zero", () => {
  const wire = dlmsHdlc().encode(hex("00 0000 41 0883 13 0000 E6 0000 00"));
  const hcs = checksums.crc16X25.compute(hex("A00B 41 0883 13"));
  assert.deepEqual([...wire.subarray(7, 10)], [hcs & 0xFF, hcs >> 8, 0xE6]);
  assert.deepEqual(flags.subarray(6, 8), hex("1234"));
});

Deno.test("encode refuses what cannot be a frame", () => {
  assert.throws(() => dlmsHdlc().encode(hex("01 02 03")), /whole frame/);
  assert.throws(
    () => dlmsHdlc({ maxLength: 4096 }).encode(new Uint8Array(2050)),
    { reason: "too-long" },
  );
});
