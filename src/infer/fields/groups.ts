/**
 * Sorts the frames of one format by their type. A byte is a type if frames are
 * much more like the last one with the same byte than like the last one of all.
 */
import type { Content } from "../../device/content.ts";
import { range, tally, top } from "../statistics.ts";
import { bestLayouts, choicesOf } from "./layout.ts";
import { seriesBits } from "./series.ts";

/** The frames of one type of message. */
export interface Group {
  frames: Content[];
  /** The offsets of the bytes that tell it from other types, or "length". */
  keys: Key[];
}

type Key = number | "length";

/** A type lies within this many bytes of the frame's start. */
export const MAX_HEADER = 10;
/** Bits that a key must save for each frame that it sets apart. */
const MIN_GAIN = 4;
/** The same, as a share of a frame's bits. */
const MIN_SHARE = 0.15;
/** A second look at a key uses this many frames. */
const SECOND_LOOK = 400;

const valueOf = (frame: Content, key: Key): number =>
  key === "length" ? frame.length : frame.bytes[key] ?? -1;

const splitBy = (
  frames: Content[],
  key: Key,
): Content[][] => [
  ...Map.groupBy(frames, (frame) => valueOf(frame, key)).values(),
];

export function groupsOf(
  frames: Content[],
  isData: (at: number) => boolean,
  keys: Key[] = [],
): Group[] {
  const whole = changeBits(frames);
  const splits = [...range(0, MAX_HEADER - 1).filter(isData), "length" as const]
    .map((key) => ({ key, parts: splitBy(frames, key) }))
    .filter(({ parts }) =>
      parts.length > 1 && parts.length <= frames.length / 3
    )
    .map(({ key, parts }) => {
      const bits = parts.reduce(
        (sum, part) =>
          sum + changeBits(part) +
          part.length * Math.log2(frames.length / part.length),
        0,
      );
      return { key, parts, gain: whole - bits };
    })
    .filter(({ parts, gain }) =>
      gain >
        apart(parts) * Math.max(MIN_GAIN, MIN_SHARE * whole / frames.length)
    );
  // Bytes of the data differ by type too, but the type comes before them, and
  // does not need far more values to explain less.
  const most = top(splits, 1, ({ gain }) => gain)[0]?.gain;
  const split = splits.find(({ key, parts, gain }) =>
    gain > most / 4 &&
    !splits.some((other) =>
      other.gain > gain && other.parts.length < parts.length / 2
    ) &&
    !isPartOfField(frames.slice(0, SECOND_LOOK), key, isData)
  );
  if (!split) return [{ frames, keys }];
  return split.parts
    .flatMap((part) => groupsOf(part, isData, [...keys, split.key]));
}

/** How many frames lie outside the largest part. */
function apart(parts: Content[][]): number {
  const sizes = parts.map(({ length }) => length);
  return sizes.reduce((a, b) => a + b) - sizes.reduce((a, b) => Math.max(a, b));
}

const STEP_BITS = range(0, 255).map((step) =>
  Math.min(8, 2 * Math.log2(1 + Math.min(step, 256 - step)))
);

/** A quick measure of how much each frame differs from the one before it. */
function changeBits(frames: Content[]): number {
  let bits = 0;
  let last: Uint8Array = new Uint8Array(0);
  for (const { bytes } of frames) {
    const shared = Math.min(bytes.length, last.length);
    for (let i = 0; i < shared; i++) {
      bits += STEP_BITS[bytes[i] - last[i] & 0xFF];
    }
    bits += 8 * (bytes.length - shared);
    last = bytes;
  }
  return bits;
}

/**
 * The top byte of a value near zero sorts frames too, as its other bytes flip
 * with it. But those frames are written as briefly in one layout as in several.
 */
function isPartOfField(
  frames: Content[],
  key: Key,
  isData: (at: number) => boolean,
): boolean {
  const parts = splitBy(frames, key);
  const widths = tally(frames.map(({ bytes }) => bytes.length));
  if (parts.length === 1 || widths.size > 1) return false;
  const bitsOf = (parts: Content[][]): number =>
    bestLayouts(
      parts.map((part) =>
        choicesOf(
          part.map(({ bytes }) => bytes),
          frames[0].bytes.length,
          isData,
        )
      ),
    ).reduce((sum, { bits }) => sum + bits, 0);
  const order = Float64Array.from(
    frames,
    (frame) =>
      parts.findIndex(([first]) => valueOf(first, key) === valueOf(frame, key)),
  );
  const gain = bitsOf([frames]) - bitsOf(parts) -
    seriesBits(order, parts.length);
  return gain < MIN_GAIN * apart(parts);
}
