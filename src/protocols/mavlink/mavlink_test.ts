import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { checksums } from "../../framing/mod.ts";
import { mavlink } from "./mavlink.ts";

const link = mavlink({ crcExtra: { 0: 50, 0x123456: 0 } });
const BEAT = {
  version: 2,
  sequence: 7,
  systemId: 1,
  componentId: 2,
  messageId: 0,
  payload: hex("01 02"),
};

/** `digits` run from the magic byte through the payload. */
function packet(digits, extra = 50) {
  const head = hex(digits);
  const crc = checksums.crc16Mcrf4xx.compute(join(head.subarray(1), [extra]));
  return join(head, [crc, crc >> 8]);
}

const beat = packet("FD 02 00 00 07 01 02 000000 0102");
const signature = hex("FD FE 02 03 04 05 06 07 08 09 0A 0B 0C");

Deno.test("mavlink reads and writes both versions, signed or not", async () => {
  const cases = [
    [beat, BEAT],
    [packet("FE 02 07 01 02 00 0102"), { ...BEAT, version: 1 }],
    [
      packet("FD 02 00 00 07 01 02 563412 0102", 0),
      { ...BEAT, messageId: 0x123456 },
    ],
    [
      join(packet("FD 02 01 00 07 01 02 000000 0102"), signature),
      { ...BEAT, signature },
    ],
  ];
  await assertDecodes(link, cases.map(([w]) => w), cases.map(([, m]) => m));
  for (const [wire, message] of cases) {
    assert.deepEqual(link.encode(message), wire);
  }
});

Deno.test("mavlink skips what it cannot understand", async () => {
  const unknownId = packet("FD 02 00 00 07 01 02 010000 0102");
  const unknownFlag = packet("FD 02 02 00 07 01 02 000000 0102");
  const otherDialect = packet("FD 02 00 00 07 01 02 000000 0102", 51);
  await assertDecodes(link, [unknownId, unknownFlag, beat], ["noise", BEAT]);
  await assertDecodes(link, [otherDialect, beat], ["checksum", BEAT]);
});

Deno.test("mavlink ignores compatibility flags", async () => {
  const flagged = packet("FD 02 00 80 07 01 02 000000 0102");
  await assertDecodes(link, [flagged], [BEAT]);
});

Deno.test("only unsigned version 2 loses its trailing zeros", () => {
  const sent = (digits, changes) =>
    link.decode(link.encode({ ...BEAT, payload: hex(digits), ...changes }))[0]
      .payload.toHex();
  assert.equal(sent("00 01 00 00"), "0001");
  assert.equal(sent("00 00 00"), "00");
  assert.equal(sent(""), "");
  assert.equal(sent("01 00", { version: 1 }), "0100");
  assert.equal(sent("01 00", { signature }), "0100");
});

Deno.test("mavlink refuses what its fields cannot hold", () => {
  for (
    const [changes, message] of [
      [{ version: 3 }, /as version: use a whole number/],
      [{ sequence: 256 }, /as sequence: use a whole number/],
      [{ systemId: -1 }, /as systemId: use a whole number/],
      [{ componentId: "1" }, /as componentId: use a whole number/],
      [{ messageId: 1 }, /lacks the messageId 1/],
      [{ version: 1, messageId: 0x123456 }, /as messageId: use a whole number/],
      [{ payload: new Uint8Array(256) }, /payload has 256 bytes/],
      [{ signature: hex("00") }, /13 bytes/],
      [{ version: 1, signature }, /needs version 2/],
    ]
  ) assert.throws(() => link.encode({ ...BEAT, ...changes }), message);
});

Deno.test("mavlink checks its dialect, and keeps a copy of it", () => {
  assert.throws(() => mavlink(), / crcExtra:/);
  for (const crcExtra of [{}, null, { 0: 256 }, { 0: "1" }, { PING: 1 }]) {
    assert.throws(() => mavlink({ crcExtra }), / crcExtra:/);
  }
  const crcExtra = { 0: 50 };
  const framing = mavlink({ crcExtra });
  crcExtra[0] = 0;
  assert.deepEqual(framing.decode(beat), [BEAT]);
});
