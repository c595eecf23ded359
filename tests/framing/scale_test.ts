import assert from "node:assert/strict";
import { PAUSED } from "../../src/framing/engine/decoder.ts";
import {
  type ByteFraming,
  checksums,
  cobs,
  delimited,
  fixedLength,
  hdlc,
  idleGap,
  lengthPrefixed,
  lines,
  markers,
  oneOf,
  packets,
  slip,
} from "../../src/framing/mod.ts";
import type { Pacer } from "../../src/util/pacer.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { type AnyFraming, isError, Reader } from "./reading.ts";
import { withWorkLimit } from "./work.ts";

const { crc32 } = checksums;
const stx = { start: [2], end: [3] };
const backslash = { byte: 0x5C };

function repeat(unit: Uint8Array, length: number) {
  return new Uint8Array(length - length % unit.length)
    .map((_, i) => unit[i % unit.length]);
}

function inChunks(reader: Reader, input: Uint8Array, size: number) {
  for (let at = 0; at < input.length; at += size) {
    reader.push(input.subarray(at, at + size));
  }
  return reader;
}

/** Framings for messages of `maxLength` bytes. */
function roomy(maxLength: number): Record<string, ByteFraming> {
  const options = { maxLength };
  const packet = {
    sync: [2],
    length: { offset: 1, type: "u32be" },
    checksum: crc32,
    maxLength,
  } as const;
  const escaped = markers({ ...stx, ...options, escape: backslash });
  return {
    lines: lines(options).map(
      utf8,
      (bytes: Uint8Array) => new TextDecoder().decode(bytes),
    ),
    delimited: delimited("\r\n", options),
    fixedLength: fixedLength(maxLength),
    lengthPrefixed: lengthPrefixed("varint", options),
    idleGap: idleGap(10, options),
    slip: slip(options),
    cobs: cobs(options),
    hdlc: hdlc(options),
    markers: markers({ ...stx, ...options }),
    "markers with stuffing": escaped,
    packets: packets(packet),
    "packets with stuffing": packets({ ...packet, escape: backslash }),
    oneOf: oneOf({ other: markers({ start: "#", end: "$" }), escaped }).map(
      ({ message }) => message,
      (message: Uint8Array) => ({ kind: "escaped", message } as const),
    ),
  };
}

function readLargeFrames(size: number, watch: (f: AnyFraming) => AnyFraming) {
  const message = repeat(utf8("some text, a \\, a ~ and a \r "), size + 28)
    .subarray(0, size);
  for (const [name, framing] of Object.entries(roomy(size))) {
    const wire = framing.encode(message);
    const { events } = inChunks(new Reader(watch(framing)), wire, 64).end();
    assert.deepEqual(
      events.map((event) => [isError(event), event.bytes.length]),
      [[false, wire.length]],
      name,
    );
  }
}

Deno.test("a frame in 64-byte chunks takes a few looks at each byte", () => {
  const size = 20_000;
  readLargeFrames(size, (framing) => withWorkLimit(framing, 4 * size));
});

Deno.test("a frame of 4 MB in 64-byte chunks is read", () => {
  readLargeFrames(4_000_000, (framing) => framing);
});

Deno.test("an endless frame is one error, and is not kept", () => {
  const maxLength = 1000;
  const text = repeat(utf8("a"), 100 * maxLength);
  const longer = roomy(text.length);
  for (const [name, framing] of Object.entries(roomy(maxLength))) {
    if (name === "fixedLength") continue;
    const reader = inChunks(new Reader(framing), longer[name].encode(text), 64);
    reader.wait(10).push(framing.encode(text.subarray(0, 20))).end();
    assert.deepEqual(
      reader.events.map((event) => isError(event) && event.message.reason),
      ["too-long", false],
      name,
    );
    assert.ok(reader.mostHeld <= maxLength + 10, name);
  }
});

Deno.test("long noise is split into errors at the same places, whatever the chunks", () => {
  const angle = markers({ start: "<", end: ">" });
  const input = join(repeat(utf8("a"), 150_000), utf8("<b>"));
  for (const framing of [angle, oneOf({ angle }), hdlc({ checksum: null })]) {
    for (const size of [999, input.length]) {
      const { events } = inChunks(new Reader(framing), input, size).end();
      assert.deepEqual(
        events.filter(isError).map(({ offset }) => offset),
        [0, 65536, 131072],
      );
    }
  }
});

function assertWork(framing: AnyFraming, input: Uint8Array, perByte: number) {
  const limited = withWorkLimit(framing, perByte * input.length);
  return limited.skipErrors().decode(input).length;
}

Deno.test("a flood of false syncs costs at most a checksum for each", () => {
  const maxLength = 40;
  const framing = packets({
    sync: [0xAA],
    length: { offset: 1, type: "u8" },
    checksum: crc32,
    maxLength,
  });
  const good = framing.encode(new Uint8Array(8));
  const input = join(repeat(Uint8Array.of(0xAA, maxLength), 5000), good);
  assert.equal(assertWork(framing, input, maxLength), 1);
  assert.equal(assertWork(oneOf({ framing }), input, maxLength), 1);
});

Deno.test("oneOf lets the driver pause in a flood inside another's damage", () => {
  let computed = 0;
  const compute = () => ++computed && 1;
  const checksum = { size: 1, littleEndian: false, compute };
  const { input, decoder } = new Reader(oneOf({
    line: lines({ maxLength: 5000 }),
    packet: packets({ sync: [0xAA], length: 8, checksum }),
  }));
  input.append(repeat(hex("AA"), 10_000), 0);
  const impatient = { due: () => true } as unknown as Pacer;
  assert.equal(decoder.next(false, impatient), PAUSED);
  assert.ok(computed < 5, `${computed}`);
});

Deno.test("a flood of start markers costs a few looks at each", () => {
  assertWork(markers(stx), repeat(hex("02"), 20_000), 10);
  assertWork(slip(), repeat(hex("C0"), 20_000), 2);
});

Deno.test("a flood of escaped starts is not tried from each of them", () => {
  const escaped = markers({ ...stx, escape: backslash, checksum: crc32 });
  const good = escaped.encode(hex("41"));
  const flood = join(hex("02"), repeat(hex("5C 02"), 40_000), hex("03"));
  assert.equal(assertWork(escaped, join(flood, good), 200), 1);
});

Deno.test("oneOf's losers do not search all that follows each frame", () => {
  const angle = markers({ start: "<", end: ">" });
  const absent = packets({ sync: [0xB5, 0x62], length: 8 });
  const input = repeat(utf8("<some text>"), 20_000);
  const count = input.length / 11;
  assert.equal(assertWork(oneOf({ absent, angle }), input, 20), count);
  const nested = oneOf({ inner: oneOf({ absent }), angle });
  assert.equal(assertWork(nested, input, 20), count);
});

Deno.test("oneOf's losers do not fail anew on all that follows each frame", () => {
  const angle = markers({ start: "<", end: ">" });
  const input = repeat(utf8(`<${"a".repeat(498)}>`), 200_000);
  for (const endless of [slip(), lines({ maxLength: 50_000 }).raw()]) {
    const framing = oneOf({ endless, angle });
    // Lines take what is left at the end, once it is short enough for one.
    assert.ok(assertWork(framing, input, 6) > 300);
  }
});

Deno.test("escaped starts between another member's frames cost linear work", () => {
  const stuffed = markers({
    start: [0x10, 0x02],
    end: [0x10, 0x03],
    escape: { byte: 0x10, bytes: [0x10] },
  });
  const angle = markers({ start: "<", end: ">", checksum: checksums.xor8 });
  const unit = join(hex("10 10 02"), angle.encode(utf8("some text")));
  const input = repeat(unit, 4000 * unit.length);
  assert.equal(assertWork(oneOf({ angle, stuffed }), input, 150), 4000);
});
