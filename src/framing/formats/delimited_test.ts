import assert from "node:assert/strict";
import { hex } from "../../../tests/support/bytes.ts";
import { assertReads, Feed } from "../../../tests/support/framing.ts";
import { delimited } from "./delimited.ts";

Deno.test("delimited: only a whole delimiter ends a frame", () => {
  const input = hex("01 02 03 10 04 05 13 06");
  assertReads(delimited([0x10, 0x13]), input, [], false);
  assertReads(delimited([0, 1]), hex("68 69 00 00 01"), [hex("68 69 00")]);
  assertReads(delimited([0xfd]).text(), hex("C3 A9 FD 41 FD"), ["é", "A"]);
  assertReads(delimited([0]).text(), "on\0\0off\0", ["on", "", "off"]);
});

Deno.test("delimited: a delimiter's start does not count toward maxLength", () => {
  const framing = delimited("END", { maxLength: 2 }).text();
  assertReads(framing, "abENDabENxENDcEND", ["ab", "!too-long", "c"]);
});

Deno.test("delimited: a large frame in small chunks comes out whole", () => {
  const feed = new Feed(delimited([0], { maxLength: 4 << 20 }));
  const chunk = new Uint8Array(64).fill(1);
  for (let i = 0; i < 65536; i++) assert.equal(feed.push(chunk).length, 0);
  assert.equal((feed.push(hex("00"))[0] as Uint8Array).length, 4 << 20);
});

Deno.test("delimited: refuses what would be read back differently", () => {
  assert.throws(() => delimited([0]).encode(hex("01 00")), /at its byte 1/);
  assert.throws(() => delimited([0, 0]).encode(hex("01 00")), /at its byte 1/);
  assert.deepEqual(delimited([0, 1]).encode(hex("00")), hex("00 00 01"));
});

Deno.test("delimited: a wrong delimiter gets advice", () => {
  assert.throws(() => delimited("\xFD"), /\[0xFD\]/);
  assert.throws(() => delimited([]), /empty delimiter/);
  assert.throws(() => delimited([256]), /a byte of delimiter/);
  assert.throws(() => delimited(10 as never), TypeError);
});
