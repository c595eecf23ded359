import assert from "node:assert/strict";
import { assertDecodes, firstMessage } from "../../../tests/protocols/feed.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { ubx } from "./ubx.ts";

const ACK = { classId: 5, messageId: 1, payload: hex("06 01") };
const ack = hex("B5 62 05 01 02 00 06 01 0F 38");

Deno.test("ubx reads and writes a message", async () => {
  await assertDecodes(ubx(), [ack], [ACK]);
  assert.deepEqual(ubx().encode(ACK), ack);
});

Deno.test("ubx finds a frame after half a sync", async () => {
  await assertDecodes(ubx(), [hex("B5"), ack], ["noise", ACK]);
});

Deno.test("ubx finds the frames that a false length covers", async () => {
  const header = hex("B5 62 01 02 0C 00");
  await assertDecodes(ubx(), [header, ack, ack], ["checksum", ACK, ACK]);
  await assertDecodes(ubx(), [header, ack], ["incomplete", ACK]);
});

Deno.test("silence uncovers the frame behind a false header", async () => {
  const input = join(hex("B5 62 01 02 00 08"), ack);
  assert.deepEqual(await firstMessage(ubx({ idle: 50 }), input), ACK);
});

Deno.test("ubx gives up a length past 16 KiB without waiting", async () => {
  const input = join(hex("B5 62 01 02 F9 3F"), ack);
  assert.deepEqual(await firstMessage(ubx(), input), ACK);
  await assertDecodes(ubx(), [input], ["too-long", ACK]);
});

Deno.test("ubx does not report a frame inside a payload", async () => {
  const outer = { ...ACK, payload: ack };
  await assertDecodes(ubx(), [ubx().encode(outer)], [outer]);
});

Deno.test("ubx refuses what its fields cannot hold", () => {
  for (const bad of [-1, 256, 1.5, NaN]) {
    assert.throws(() => ubx().encode({ ...ACK, classId: bad }), RangeError);
    assert.throws(() => ubx().encode({ ...ACK, messageId: bad }), /messageId/);
  }
  assert.throws(() => ubx().encode({ ...ACK, payload: [1] }), TypeError);
  const roomy = ubx({ maxLength: Infinity });
  const largest = { ...ACK, payload: new Uint8Array(65535) };
  assert.deepEqual(roomy.decode(roomy.encode(largest)), [largest]);
  assert.throws(
    () => roomy.encode({ ...ACK, payload: new Uint8Array(65536) }),
    { reason: "too-long" },
  );
});
