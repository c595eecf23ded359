import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../../tests/support/bytes.ts";
import { assertReads, Feed } from "../../../tests/support/framing.ts";
import { lengthPrefixed } from "./length_prefixed.ts";

Deno.test("lengthPrefixed: every type of prefix, both ways", () => {
  const message = new Uint8Array(300).fill(7);
  for (
    const [type, prefix] of [
      ["u16be", "01 2C"],
      ["u16le", "2C 01"],
      ["u24be", "00 01 2C"],
      ["u24le", "2C 01 00"],
      ["u32be", "00 00 01 2C"],
      ["u32le", "2C 01 00 00"],
      ["varint", "AC 02"],
    ] as const
  ) {
    const wire = join(hex(prefix), message);
    assert.deepEqual(lengthPrefixed(type).encode(message), wire);
    assertReads(lengthPrefixed(type), join(wire, wire), [message, message]);
  }
});

Deno.test("lengthPrefixed: a prefix may count itself", () => {
  const framing = lengthPrefixed("u16be", { includesPrefix: true }).text();
  assert.deepEqual(framing.encode("A"), hex("00 03 41"));
  assertReads(framing, hex("0002 0001 000341"), ["", "!malformed", "A"]);
  assert.throws(
    () => lengthPrefixed("varint", { includesPrefix: true }),
    /includesPrefix/,
  );
});

Deno.test("lengthPrefixed: an overlong message is refused at once and skipped", () => {
  const short = lengthPrefixed("u8", { maxLength: 4 });
  assertReads(short, join([6], utf8("123456"), hex("01 41")), [
    "!too-long",
    hex("41"),
  ]);
  const feed = new Feed(lengthPrefixed("u32be"));
  assert.deepEqual(feed.push(hex("FF FF FF FF")), ["!too-long"]);
  assert.deepEqual(feed.push(new Uint8Array(100_000)), []);
  assert.equal(feed.input.length, 0);
});

Deno.test("lengthPrefixed: idle or frameTimeout ends the skipping", () => {
  for (const options of [{ idle: 50 }, { frameTimeout: 50 }]) {
    const feed = new Feed(lengthPrefixed("u32be", options).text());
    assert.deepEqual(feed.push(hex("FF FF FF FF 01")), ["!too-long"]);
    assert.deepEqual(feed.push(hex("00 00 00 01 41"), 51), ["A"]);
  }
});

Deno.test("lengthPrefixed: an endless varint is malformed", () => {
  const input = join(new Uint8Array(10).fill(0x80), hex("01 41"));
  assertReads(lengthPrefixed("varint").text(), input, ["!malformed", "A"]);
});

Deno.test("lengthPrefixed: refuses what the prefix cannot count", () => {
  const framing = lengthPrefixed("u16be");
  assert.equal(framing.encode(new Uint8Array(65535)).length, 65537);
  assert.throws(() => framing.encode(new Uint8Array(65536)), {
    reason: "too-long",
  });
  assert.throws(() => lengthPrefixed("u16" as never), /u16be, u16le/);
});
