/** The ways to read the bytes at one offset of a message as a number. */
import { readInteger } from "../../util/integer_type.ts";
import { range } from "../statistics.ts";
import { extentOf } from "./message.ts";
import {
  counterStep,
  listBits,
  middleOf,
  seriesBits,
  stepsOf,
  wholeBits,
} from "./series.ts";

/** One such way, through all frames of the message. */
export interface Reading {
  at: number;
  size: number;
  littleEndian: boolean;
  kind: "u" | "i" | "f";
  /** "noise" cannot be predicted at all. */
  motion: "constant" | "noise" | "signal";
  /** What it takes to write down its type and its values. Fewer is likelier. */
  bits: number;
}

type Place = Pick<Reading, "at" | "size" | "littleEndian">;

/** How rare a field of each size is, in bits. */
const INTEGER_BITS: Record<number, number> = { 1: 2, 2: 1.5, 3: 5, 4: 1.8 };
const FLOAT_BITS: Record<number, number> = { 4: 2.3, 8: 5 };
const CONSTANT_BITS = 2.3;
const NOISE_BITS = 6;
/** The most that it counts against a value that it hardly moves, as a position. */
const STILL_BITS = 2.5;
/** For each frame, so that a slightly better fit does not cut a field in two. */
const FIELD_BITS = 0.03;
/** By size: a value that never drops below this top byte is a negative one. */
const NEGATIVE_FROM: Record<number, number> = {
  1: 0xE0,
  2: 0xC0,
  3: 0xC0,
  4: 0x80,
};

export function typeOf({ kind, size, littleEndian }: Reading): string {
  return `${kind}${8 * size}${size === 1 ? "" : littleEndian ? "le" : "be"}`;
}

export function valuesOf(
  frames: readonly Uint8Array[],
  place: Place & Pick<Reading, "kind">,
): Float64Array {
  const { at, size, littleEndian, kind } = place;
  const values = new Float64Array(frames.length);
  for (let i = 0; i < values.length; i++) {
    if (kind === "f") {
      for (let j = 0; j < size; j++) float.setUint8(j, frames[i][at + j]);
      values[i] = size === 4
        ? float.getFloat32(0, littleEndian)
        : float.getFloat64(0, littleEndian);
    } else {
      const value = readInteger(frames[i], at, place);
      const isNegative = kind === "i" && value >= 256 ** size / 2;
      values[i] = isNegative ? value - 256 ** size : value;
    }
  }
  return values;
}

const float = new DataView(new ArrayBuffer(8));

/** All that begin at `at` and take at most `room` bytes. */
export function readingsAt(
  frames: readonly Uint8Array[],
  at: number,
  room: number,
  isConstant: (at: number) => boolean,
): Reading[] {
  return [1, 2, 3, 4, 8].filter((size) => size <= room).flatMap((size) =>
    (size > 1 ? [false, true] : [false]).flatMap((littleEndian) => {
      const place = { at, size, littleEndian };
      const fromLowest = range(0, size - 1)
        .map((i) => littleEndian ? at + i : at + size - 1 - i);
      const firstChanging = fromLowest.findIndex((at) => !isConstant(at));
      const some = firstChanging < 0 ? frames.slice(0, 1) : frames;
      // What changes at all changes in its lowest bits.
      return [
        ...size <= 4 && firstChanging <= 0 ? asInteger(some, place) : [],
        ...size >= 4 ? asFloat(some, place, firstChanging >= 4) : [],
      ];
    })
  );
}

function asInteger(frames: readonly Uint8Array[], place: Place): Reading[] {
  const { size } = place;
  const modulus = 256 ** size;
  const unsigned = valuesOf(frames, { ...place, kind: "u" });
  const isCounter = counterStep(unsigned, modulus) !== undefined;
  if (!isCounter && hasCounterOnTop(unsigned, size)) return [];
  const signed = unsigned.map((v) => v >= modulus / 2 ? v - modulus : v);
  const [unsignedPath, signedPath] = [unsigned, signed].map(pathLength);
  const isSigned = !isCounter &&
    (signedPath === unsignedPath
      ? middleOf(unsigned) >= NEGATIVE_FROM[size] * modulus / 256
      : signedPath < unsignedPath);
  const values = isSigned ? signed : unsigned;

  const level = values.reduce((sum, v) => sum + Math.abs(v), 0) / values.length;
  // A number of few digits is as likely as one of many.
  const levelBits = level &&
    Math.log2(8 * size) + Math.log2(1 + level) + +isSigned;
  const bits = Math.min(
    wholeBits(values, modulus),
    size === 1 ? listBits(values) : Infinity,
  ) + (isCounter ? 0 : stillnessBits(values, level));
  return [
    reading(
      place,
      isSigned ? "i" : "u",
      values,
      INTEGER_BITS[size],
      levelBits,
      bits,
    ),
  ];
}

/** Above a reading, a counter would pass for a steady drift of that reading. */
function hasCounterOnTop(values: Float64Array, size: number): boolean {
  return range(1, size - 1).some((low) =>
    counterStep(values.map((v) => v >>> 8 * low), 256 ** (size - low), 0.97)
  );
}

function pathLength(values: Float64Array): number {
  return stepsOf(values).reduce((sum, step) => sum + Math.abs(step), 0);
}

/** Few readings are a thousand times as large as the range in which they move. */
function stillnessBits(values: Float64Array, level: number): number {
  const { least, most } = extentOf(values);
  return most > least
    ? Math.min(
      STILL_BITS,
      Math.max(0, Math.log2(level / (most - least)) - 8) / 2,
    )
    : 0;
}

/** With `isShort`, its low half never changes, as only that of a round number does. */
function asFloat(
  frames: readonly Uint8Array[],
  place: Place,
  isShort: boolean,
): Reading[] {
  const { size } = place;
  // Most bytes give an absurd float. A few may be damage, or mean "no value".
  const values = valuesOf(frames, { ...place, kind: "f" })
    .filter((v) => v === 0 || Math.abs(v) > 1e-20 && Math.abs(v) < 1e12);
  const absurd = frames.length - values.length;
  if (absurd > frames.length / 20) return [];
  const level = middleOf(values.filter(Boolean).map(Math.abs));
  if (!(level > 1e-5 && level < (size === 4 ? 1e7 : 1e10))) return [];

  // A double may have been made from a single.
  const isSingle = size === 4 ||
    !isShort && values.every((v) => v === Math.fround(v));
  const precision = isSingle ? 23 : 52;
  const exponents = values.filter((v, i) => v !== 0 && v !== values[i - 1])
    .map((v) => Math.floor(Math.log2(Math.abs(v))));
  const grid = 2 **
    (exponents.reduce((a, b) => a + b) / exponents.length - precision);
  const onGrid = values.map((v) => v / grid);
  const decimals = range(0, 7).map((digits) => 10 ** digits).find((scale) =>
    scale * grid < 0.25 && values.every((v) => {
      const rounded = Math.round(v * scale) / scale;
      return v === (size === 4 ? Math.fround(rounded) : rounded);
    })
  );
  // Its bits, read as an integer, are like its logarithm.
  const pattern = size === 4 && valuesOf(frames, { ...place, kind: "u" });
  const isCounter = !decimals && pattern && counterStep(pattern, 2 ** 32);
  if (isCounter || isShort && !decimals) return [];
  const bits = absurd * 8 * size + stillnessBits(values, level) + Math.min(
    seriesBits(onGrid),
    listBits(onGrid),
    pattern ? seriesBits(pattern) : Infinity,
    decimals
      ? wholeBits(values.map((v) => Math.round(v * decimals)))
      : Infinity,
  );
  // Most floats lie between 0.06 and 65,000. Others are likelier large integers.
  const levelBits = 5 + Math.max(0, Math.abs(Math.log2(level) - 6) - 10) +
    (decimals ? 0 : oddFloatBits(onGrid, exponents)) +
    (decimals ? 3 + Math.log2(1 + level * decimals) : precision);
  return [reading(place, "f", values, FLOAT_BITS[size], levelBits, bits)];
}

/**
 * An integer that is read as a float moves only in the float's last few bits, or
 * else all over its exponents.
 */
function oddFloatBits(onGrid: Float64Array, exponents: Float64Array): number {
  const { least, most } = extentOf(onGrid);
  if (most === least) return 0;
  return Math.max(0, 15 - Math.log2(most - least)) +
    Math.max(0, extentOf(exponents).most - middleOf(exponents) - 4);
}

function reading(
  place: Place,
  kind: Reading["kind"],
  { length }: Float64Array,
  typeBits: number,
  levelBits: number,
  valueBits: number,
): Reading {
  if (length === 1) {
    const bits = typeBits + CONSTANT_BITS + levelBits;
    return { ...place, kind, motion: "constant", bits };
  }
  const rawBits = 8 * place.size * length;
  // Among so many readings, some noise is a few bits shorter by luck.
  const isNoise = levelBits + valueBits >= rawBits - 2 * NOISE_BITS;
  return {
    ...place,
    kind,
    motion: isNoise ? "noise" : "signal",
    bits: typeBits + Math.min(levelBits + valueBits, rawBits + NOISE_BITS) +
      FIELD_BITS * length,
  };
}
