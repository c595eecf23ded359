import {
  type ByteFraming,
  type Checksum,
  checksums,
  cobs,
  delimited,
  fixedLength,
  Framing,
  type FramingOptions,
  hdlc,
  idleGap,
  lengthPrefixed,
  lines,
  markers,
  oneOf,
  packets,
  slip,
} from "../../src/framing/mod.ts";
import type { Random } from "../support/random.ts";

export interface Options extends FramingOptions {
  maxLength: number;
}

/** A framing of bytes, and what the property tests may expect of it. */
export interface Specimen {
  name: string;
  make(options: Options): Framing<Uint8Array, Uint8Array>;
  /** The bytes that mean something to it, for inputs that are dense in them. */
  alphabet: number[];
  /** Bytes that it may skip with no error. */
  padding?: number[];
  /** The message that it can write, made of `bytes`, which it may change. */
  shape?(bytes: Uint8Array): Uint8Array;
  /** Its messages are whole packets, which `encode` fills in. */
  fills?: boolean;
  /** It has a checksum that damage will not pass by chance. */
  checked?: boolean;
  /** A frame needs the one before it to end well. */
  sharesDelimiter?: boolean;
}

const { crc32, xor8 } = checksums;
const stx = { start: [2], end: [3] };
const dle = { start: [0x10, 2], end: [0x10, 3], escape: { byte: 0x10 } };
const xor = { byte: 0x1B, xor: 0x20, also: [0x11] };

/** Lines as their bytes, so that one set of tests serves all. */
function byteLines(options: Options & { newline?: string }) {
  return lines({ ...options, encoding: "latin1" }).map(
    (line) => Uint8Array.from(line, (character) => character.charCodeAt(0)),
    (bytes: Uint8Array) =>
      new TextDecoder("utf-16le").decode(new Uint16Array(bytes)),
  );
}

/** A tag that holds the length, as a user would write it. */
function tagged(options: Options, resync: boolean) {
  return new Framing<Uint8Array>({
    ...options,
    resync,
    scanner: () => (bytes) => {
      if (bytes[0] < 0x80) return { length: 1, discard: "noise" };
      const length = 1 + (bytes[0] & 0x7F);
      if (bytes.length < length) return undefined;
      return { length, message: bytes.subarray(1, length) };
    },
    encode: (message) => Uint8Array.of(0x80 | message.length, ...message),
  });
}

function untagged(members: ByteFraming[], nest: boolean) {
  const [first, ...rest] = members;
  const others = nest
    ? oneOf({ ...rest } as unknown as Record<string, ByteFraming>).map(
      ({ message }) => message,
      (message: Uint8Array) => ({
        kind: `${(message.length >> 1) % rest.length}`,
        message,
      }),
    )
    : rest[0];
  return oneOf({ first, others }).map(
    ({ message }) => message,
    (message: Uint8Array) =>
      ({ kind: message.length % 2 ? "first" : "others", message }) as const,
  );
}

function marked(
  name: string,
  format: Parameters<typeof markers>[0],
  alphabet: number[],
): Specimen[] {
  const make = (checksum?: Checksum) => (options: Options) =>
    markers({ ...format, ...options, checksum });
  const padding = `${format.start}` === `${format.end}` ? [alphabet[0]] : [];
  const common = { alphabet, padding, sharesDelimiter: !format.end };
  return [
    ...format.trailer === 4 ? [] : [
      { ...common, name: `markers ${name}`, make: make() },
      { ...common, name: `markers ${name} and xor8`, make: make(xor8) },
    ],
    ...format.trailer === 1 ? [] : [{
      ...common,
      name: `markers ${name} and crc32`,
      make: make(crc32),
      checked: padding.length === 0,
    }],
  ];
}

function packed(
  name: string,
  format: Omit<Parameters<typeof packets>[0], "maxLength">,
  alphabet: number[],
  shape?: Specimen["shape"],
): Specimen[] {
  return [undefined, xor8, crc32].map((checksum) => ({
    name: `packets ${name}, checksum of ${checksum?.size ?? 0}`,
    make: (options) => packets({ ...format, ...options, checksum }),
    alphabet,
    shape,
    fills: true,
    checked: checksum === crc32,
  }));
}

function flags(
  name: string,
  make: (options: Options & { checksum?: Checksum }) => ByteFraming,
  alphabet: number[],
): Specimen[] {
  return [undefined, crc32].map((checksum) => ({
    name: `${name}, checksum of ${checksum?.size ?? 0}`,
    make: (options) => make({ ...options, checksum }),
    alphabet,
    padding: [alphabet[0]],
    checked: checksum !== undefined,
    sharesDelimiter: name === "cobs",
  }));
}

const field = { offset: 2, type: "u8" } as const;
const synced = (options: Options, first: number) =>
  packets({ ...options, sync: [first, 0x55], length: field, checksum: crc32 });

export const specimens: Specimen[] = [
  { name: "lines", make: byteLines, alphabet: [10, 13] },
  {
    name: "lines of any end",
    make: (options) => byteLines({ ...options, newline: "any" }),
    alphabet: [10, 13],
    padding: [10],
  },
  {
    name: "lines of a given end",
    make: (options) => byteLines({ ...options, newline: "\r\r\n" }),
    alphabet: [10, 13],
  },
  {
    name: "delimited",
    make: (options) => delimited([1, 1, 2], options),
    alphabet: [1, 2],
  },
  {
    name: "fixedLength",
    make: (options) => fixedLength(3, options),
    alphabet: [0],
    shape: (bytes) => bytes.subarray(0, 3),
  },
  ...(["u8", "u16le", "u24be", "varint"] as const).map((type) => ({
    name: `lengthPrefixed ${type}`,
    make: (options: Options) =>
      lengthPrefixed(type, { ...options, includesPrefix: type === "u16le" }),
    alphabet: [0, 0, 1, 2, 5, 0x80],
  })),
  ...[false, true].map((resync) => ({
    name: `a scanner of one's own, resync ${resync}`,
    make: (options: Options) => tagged(options, resync),
    alphabet: [0x80, 0x82, 0xFF],
    shape: (bytes: Uint8Array) => bytes.subarray(0, 127),
  })),

  ...flags("slip", slip, [0xC0, 0xDB, 0xDC, 0xDD]),
  ...flags("cobs", cobs, [0, 1, 2, 3, 0xFF]),
  ...flags(
    "hdlc",
    (options) => hdlc({ ...options, checksum: options.checksum ?? null }),
    [0x7E, 0x7D, 0x5E, 0x5D],
  ),

  ...marked("STX ETX", stx, [2, 3]),
  ...marked("that overlap", { start: [1, 1, 2], end: [2, 1, 1] }, [1, 2]),
  ...marked("that are the same", { start: [7], end: [7] }, [7]),
  ...marked("with no end", { start: [1, 1, 2] }, [1, 2]),
  ...marked("with a trailer", { ...stx, trailer: 1 }, [2, 3]),
  ...marked("with a long trailer", { ...dle, trailer: 4 }, [0x10, 2, 3]),
  ...marked("with DLE", dle, [0x10, 2, 3]),
  ...marked("as TSIP", { ...dle, start: [0x10] }, [0x10, 3]),
  ...marked("with a backslash", { ...stx, escape: { byte: 9 } }, [2, 3, 9]),
  ...marked("with XOR", { ...stx, escape: xor }, [2, 3, 0x1B, 0x22, 0x11]),
  ...marked("with XOR, no end", { start: [2], escape: xor }, [2, 0x1B, 0x22]),

  ...packed("of one size", { length: 6 }, [0], (b) => b.subarray(0, 6)),
  ...packed("with no sync", { length: field }, [3, 4, 8]),
  ...packed("with a sync", { sync: [1, 1], length: field }, [1, 1, 4, 8]),
  ...packed("with an end", { sync: [1], end: [1, 2], length: field }, [
    1,
    2,
    6,
  ]),
  ...packed(
    "with XOR",
    { sync: [2], escape: xor, length: field },
    [2, 0x1B, 0x22, 5],
  ),
  ...packed(
    "with DLE",
    { sync: dle.start, end: dle.end, escape: dle.escape, length: field },
    [0x10, 0x10, 2, 3, 6],
  ),
  ...[{}, { sync: [2], escape: xor }].flatMap((format) =>
    packed(
      `by a function${format.sync ? ", with XOR" : ""}`,
      { ...format, length: (head) => head[1] === 9 ? 0 : head[2] },
      [2, 4, 8, 9, 0x1B],
      (bytes) => bytes.fill(bytes.length, 2, 3),
    )
  ),

  ...[false, true].map((nest) => ({
    name: `oneOf packets${nest ? ", nested" : ""}`,
    make: (options: Options) =>
      untagged([0xA0, 0xA1, 0xA2].map((sync) => synced(options, sync)), nest),
    alphabet: [0xA0, 0xA1, 0xA2, 0x55, 0x55, 8],
    fills: true,
    checked: true,
  })),
];

/** One whose messages end only in silence, so it is fuzzed but not written. */
export const gapSpecimen: Specimen = {
  name: "idleGap",
  make: (options) => idleGap(10, options),
  alphabet: [0],
};

/** Bytes of which about half are from `alphabet`. */
export function denseBytes(random: Random, alphabet: number[], length: number) {
  const density = random.pick([0.05, 0.5, 0.95]);
  return random.bytes(length).map((byte) =>
    random.chance(density) ? random.pick(alphabet) : byte
  );
}

/** Up to `count` random messages that `framing` can write, with their frames. */
export function writeSome(
  random: Random,
  specimen: Specimen,
  options: Options,
  count: number,
) {
  const framing = specimen.make(options);
  const written: { message: Uint8Array; wire: Uint8Array }[] = [];
  for (let tries = 0; written.length < count && tries < 20 * count; tries++) {
    const length = random.int(1, options.maxLength);
    const bytes = denseBytes(random, specimen.alphabet, length);
    const message = specimen.shape?.(bytes) ?? bytes;
    try {
      written.push({ message, wire: framing.encode(message) });
    } catch (error) {
      if ((error as Error).name !== "FrameError") throw error;
    }
  }
  return written;
}

/** Good frames, cut frames, changed frames and junk. */
export function roughInput(
  random: Random,
  specimen: Specimen,
  options: Options,
  parts: number,
) {
  const longer = { maxLength: options.maxLength + 4 };
  return writeSome(random, specimen, longer, parts).flatMap(({ wire }) => {
    const at = random.int(0, wire.length - 1);
    const junk = denseBytes(random, specimen.alphabet, random.int(1, 40));
    return random.pick([
      [wire],
      [wire],
      [wire, junk],
      [wire.subarray(0, at)],
      [wire.subarray(at)],
      [wire.with(at, junk[0])],
    ]);
  });
}
