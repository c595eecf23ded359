import assert from "node:assert/strict";
import {
  assertCannotEncode,
  assertReads,
  assertRefuses,
  Reader,
  summary,
} from "../../../../tests/framing/reading.ts";
import { hex } from "../../../../tests/support/bytes.ts";
import { checksums } from "../../checksum/checksums.ts";
import type { ByteFraming } from "../../framing.ts";
import { packets } from "./packets.ts";

const { sum8, fletcher8 } = checksums;
/** AA, the payload's length, the payload, and the sum of all before. */
const simple = {
  sync: [0xAA],
  length: { offset: 1, type: "u8", add: 3 },
  checksum: sum8,
  maxLength: 16,
} as const;
const GOOD = "AA 01 10 BB";
const xbee = {
  sync: [0x7E],
  length: { offset: 1, type: "u16be", add: 4 },
  escape: { byte: 0x7D, xor: 0x20, also: [0x11, 0x13] },
  maxLength: 300,
} as const;

function assertWrites(framing: ByteFraming, blank: string, wire: string) {
  assert.equal(summary(framing.encode(hex(blank))), wire);
}

Deno.test("packets may hold their sync in their data", () => {
  const framing = packets({
    sync: [0xF9, 0x89],
    length: { offset: 4, type: "u16le", scale: 2, add: 6 },
    maxLength: 64,
  });
  const first = "F9 89 00 00 02 00 F9 89 00 00";
  const second = "F9 89 00 00 01 00 11 22";
  assertReads(framing, first + second, [first, second]);
});

Deno.test("packets need no sync, and their length may be some bits", () => {
  const length = { offset: 0, type: "u16be", shift: 6 } as const;
  const framing = packets({ length, maxLength: 64 });
  assertReads(framing, "01 00 AA BB 00 C0 CC", ["01 00 AA BB", "00 C0 CC"]);
  assertWrites(framing, "FF FF CC", "00 FF CC");
});

Deno.test("packets apply mask, shift, scale and add in that order", () => {
  const framing = packets({
    length: {
      offset: 0,
      type: "u32le",
      mask: 0xF0000000,
      shift: 28,
      scale: 2,
      add: -12,
    },
    maxLength: 64,
  });
  assertWrites(framing, "01 02 03 04 05 06", "01 02 03 94 05 06");
  assertReads(framing, "01 02 03 94 05 06", ["01 02 03 94 05 06"]);
  assertCannotEncode(framing, new Uint8Array(5), "malformed");
  assertCannotEncode(framing, new Uint8Array(20), "too-long");
});

Deno.test("packets fills in sync, length, checksum and end, on a copy", () => {
  const framing = packets({
    ...simple,
    length: { ...simple.length, add: 4 },
    end: [0x55],
  });
  const blank = hex("FF FF 10 FF FF");
  assert.equal(summary(framing.encode(blank)), "AA 01 10 BB 55");
  assert.deepEqual(blank, hex("FF FF 10 FF FF"));
  assertReads(framing, "AA 01 10 BB 56 AA 01 10 BB 55", [
    "malformed: AA 01 10 BB 56",
    "AA 01 10 BB 55",
  ]);
});

Deno.test("packets does not write what it could not read", () => {
  assertCannotEncode(packets(simple), new Uint8Array(17), "too-long");
  assertCannotEncode(packets(simple), new Uint8Array(2), "malformed");
  assertCannotEncode(packets({ length: 3 }), new Uint8Array(4), "too-long");
  assertCannotEncode(packets({ length: 3 }), new Uint8Array(2), "malformed");
  const byRule = packets({ length: (head) => head[0], maxLength: 9 });
  assertWrites(byRule, "02 00", "02 00");
  assertCannotEncode(byRule, hex("03 00"), "malformed");
});

Deno.test("packets finds the good packets inside a false one", () => {
  assertReads(packets(simple), `01 AA 08 ${GOOD} ${GOOD} 00 ${GOOD}`, [
    "noise: 01",
    "checksum: AA 08",
    GOOD,
    GOOD,
    "noise: 00",
    GOOD,
  ]);
  assertReads(packets(simple), `AA 0D ${GOOD}`, ["incomplete: AA 0D", GOOD]);
});

Deno.test("packets tells of a damaged packet at once, with all its bytes", () => {
  const reader = new Reader(packets(simple)).push(hex("AA 01 11 BB"));
  assert.deepEqual(reader.seen, ["checksum: AA 01 11 BB"]);
});

Deno.test("packets waits on a false sync until idle or frameTimeout", () => {
  const ubx = {
    sync: [0xB5, 0x62],
    length: { offset: 4, type: "u16le", add: 8 },
    checksum: { algorithm: fletcher8, from: 2 },
    maxLength: 16384,
  } as const;
  const poll = "B5 62 0A 04 00 00 0E 34";
  assertReads(packets(ubx), `B5 ${poll}`, ["noise: B5", poll]);
  const head = "B5 62 01 02 00 08";
  for (
    const [option, reason] of [["idle", "incomplete"], [
      "frameTimeout",
      "timeout",
    ]]
  ) {
    const reader = new Reader(packets({ ...ubx, [option]: 50 }));
    assert.deepEqual(reader.push(hex(head + poll)).wait(49).seen, []);
    assert.deepEqual(reader.wait(1).seen, [`${reason}: ${head}`, poll]);
  }
});

Deno.test("packets' frameTimeout spares a packet that began later", () => {
  const reader = new Reader(packets({ ...simple, frameTimeout: 50 }));
  reader.push(hex("AA 0D")).wait(40).push(hex("AA 01")).wait(40);
  assert.deepEqual(reader.push(hex("10 BB")).seen, ["timeout: AA 0D", GOOD]);
});

Deno.test("packets refuses an impossible length as soon as it is read", () => {
  const reader = new Reader(packets(simple)).push(hex("AA 0E"));
  assert.deepEqual(reader.seen, ["too-long: AA 0E"]);
  assertReads(packets(simple), `AA FF 01 02 AA 01 11 BB ${GOOD}`, [
    "too-long: AA FF",
    "checksum: AA 01 11 BB",
    GOOD,
  ]);
  const short = packets({ ...simple, length: { offset: 1, type: "u8" } });
  assertReads(short, "AA 00 AA 02 AA 03 AD", [
    "malformed: AA 00",
    "malformed: AA 02",
    "AA 03 AD",
  ]);
});

Deno.test("packets without a sync reports a damaged packet once", () => {
  const framing = packets({ length: 3, checksum: sum8 });
  assertReads(framing, "01 02 04 01 02 07 10 20 30 01 02", [
    "checksum: 01",
    "noise: 02 04",
    "checksum: 01",
    "noise: 02 07",
    "10 20 30",
    "incomplete: 01",
    "noise: 02",
  ]);
});

Deno.test("packets asks a function, which may want more or see no packet", () => {
  const framing = packets({
    length: (head) => head[0] !== 1 ? 0 : head.indexOf(0x0A) + 1 || undefined,
    maxLength: 4,
  });
  assertReads(framing, "07 08 01 41 0A 01 41 42 43 0A 01 41 42 0A", [
    "noise: 07 08",
    "01 41 0A",
    "too-long: 01",
    "noise: 41 42 43 0A",
    "01 41 42 0A",
  ]);
});

Deno.test("packets' function may read a byte that has not arrived", () => {
  const framing = packets({ length: (head) => head[1] + 2, maxLength: 9 });
  assertReads(framing, "00 01 41", ["00 01 41"]);
});

Deno.test("packets survives a function's nonsense, and names a wrong type", () => {
  const giving = (length: unknown) =>
    packets({ length: () => length as number, maxLength: 9 });
  assertReads(giving(-2), "00", ["malformed: 00"]);
  assertReads(giving(1.5), "00", ["malformed: 00"]);
  assertReads(giving(Infinity), "00", ["too-long: 00"]);
  assert.throws(() => giving("1").decode(hex("00")), /TypeError.* length/);
});

Deno.test("packets undoes stuffing before all else", () => {
  assertReads(packets(xbee), "7E 00 02 23 7D 31 CB", ["7E 00 02 23 11 CB"]);
  assertWrites(packets(xbee), "00 00 00 23 11 CB", "7E 00 02 23 7D 31 CB");

  const framing = packets({ ...xbee, checksum: { algorithm: sum8, from: 3 } });
  const zeros = " 00".repeat(16);
  const wire = `7E 00 7D 31 7D 5E${zeros} 7D 5E`;
  assertWrites(framing, `00 00 00 7E${zeros} 00`, wire);
  assertReads(framing, wire, [`7E 00 11 7E${zeros} 7E`]);
});

Deno.test("packets with stuffing fail at a bare sync, without waiting", () => {
  const reader = new Reader(packets(xbee)).push(hex("7E 01 00 41 7E 00 00 FF"));
  assert.deepEqual(reader.seen, ["malformed: 7E 01 00 41", "7E 00 00 FF"]);
  assertReads(packets(xbee), "7E 00 01 7D 7E 00 00 FF", [
    "malformed: 7E 00 01",
    "noise: 7D",
    "7E 00 00 FF",
  ]);
});

Deno.test("packets with stuffing leave their end as it is", () => {
  const framing = packets({
    sync: [0x10, 0x02],
    end: [0x10, 0x03],
    escape: { byte: 0x10 },
    length: (head) => head[2] + 5,
    maxLength: 32,
  });
  assertWrites(framing, "00 00 01 10 00 00", "10 02 01 10 10 10 03");
  assertReads(framing, "10 02 01 10 10 10 03 10 02 00 10 03", [
    "10 02 01 10 10 03",
    "10 02 00 10 03",
  ]);
});

Deno.test("packets refuses options that contradict each other", () => {
  const field = (change: object) => ({
    ...simple,
    length: { ...simple.length, ...change },
  });
  assertRefuses(packets, [
    ["options", undefined],
    ["length", {}],
    ["length", { length: 0 }],
    ["maxLength", { length: simple.length }],
    ["maxLength", { length: () => 1 }],
    ["maxLength", { length: 9, maxLength: 8 }],
    ["maxLength", { ...simple, maxLength: 2 }],
    ["maxLength", field({ offset: 16 })],
    ["sync", { length: 2, sync: "abc" }],
    ["sync", { length: 2, sync: [] }],
    ["end", { length: 3, sync: "ab", end: "cd" }],
    ["checksum", { ...simple, checksum: { algorithm: sum8, at: 1 } }],
    ["length.type", field({ type: "u16" })],
    ["length.offset", field({ offset: -1 })],
    ["length.mask", field({ mask: 0x100 })],
    ["length.shift", field({ mask: 0x0F, shift: 4 })],
    ["length.scale", field({ scale: 0 })],
    ["length.add", field({ add: 0.5 })],
    ["escape.byte", { ...simple, escape: { byte: 0xAA } }],
  ]);
});

Deno.test("packets refuses a length field that lies inside the sync", () => {
  const make = (offset, type) =>
    packets({ sync: [0xAA, 0x01], length: { offset, type }, maxLength: 300 });
  assert.throws(() => make(0, "u16be"), /RangeError.*length\.offset/);
  assert.throws(() => make(1, "u8"), /RangeError.*length\.offset/);
  // One that only begins there can still vary.
  assert.equal(make(1, "u16be").encode(new Uint8Array(260))[2], 4);
});
