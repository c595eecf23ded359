/**
 * The scanner of the protocols that begin with a sync. Unlike `packets`, it
 * knows several syncs and frames of text, and copies only the payload.
 */
import { extend } from "../framing/engine/extend.ts";
import type { Shortcut } from "../framing/engine/recipe.ts";
import {
  type FrameErrorReason,
  Framing,
  type FramingOptions,
  type Scanner,
} from "../framing/mod.ts";

/**
 * What a candidate is: a good frame of this many bytes, a failure, or
 * `undefined` until more bytes have come.
 */
export type Verdict = number | Failure | undefined;

/** Why a candidate failed, and how many of its bytes it took to tell. */
export interface Failure {
  reason: FrameErrorReason;
  extent: number;
}

/** No frame begins here. */
export const NOISE: Failure = { reason: "noise", extent: Infinity };

/**
 * Judges the candidate at the start of `bytes`. `seen` is how many of them it
 * has been shown before without a verdict, so that it need not search those
 * again. `ended` says that the input ended cleanly or fell idle after them.
 * `Framing` shows it no more than one byte past `maxLength`.
 */
export type Judge = (
  bytes: Uint8Array,
  maxLength: number,
  seen: number,
  ended: boolean,
) => Verdict;

/** Part of a frame, as a message may keep it. */
export type Keep = (
  frame: Uint8Array,
  start: number,
  end: number,
) => Uint8Array<ArrayBuffer>;

/** All that sets one protocol apart from the others. */
export interface WireFormat<In, Out> {
  /** The default of `maxLength`. */
  maxLength: number;
  /** The bytes that can begin a frame. */
  starts: readonly number[];
  /** Its frames have a sync and a checksum. */
  verified?: boolean;
  /** Whether this good frame has a checksum. Unset, all have. */
  hasChecksum?(frame: Uint8Array): boolean;
  /** Tells quickly that no frame begins at `at`, for a start that text has. */
  isFalseStart?(bytes: Uint8Array, at: number): boolean;
  judge: Judge;
  /**
   * Judges first what directly follows a good frame, whatever its first byte.
   * If that fails, the bytes are searched as usual.
   */
  judgeFollower?: Judge;
  /**
   * `judge` searches for the same end wherever a candidate begins. So `seen`
   * also counts what it searched for a candidate that failed.
   */
  sharesSearch?: boolean;
  /** Sees good frames only, and so never throws. */
  parse(frame: Uint8Array, keep: Keep): In;
  build(message: Out): Uint8Array;
}

/** A good frame. As a plain view it would be copied before it is parsed. */
interface Found {
  bytes: Uint8Array;
  length: number;
}

const copy: Keep = (frame, start, end) => frame.slice(start, end);
const share: Keep = (frame, start, end) =>
  frame.subarray(start, end) as Uint8Array<ArrayBuffer>;

/**
 * The framing of a format. Its scanner only verifies, and parsing is a `map`,
 * so `.raw()` finds the same frames and pays for no message.
 */
export function framingOf<In, Out>(
  format: WireFormat<In, Out>,
  options: FramingOptions,
): Framing<In, Out> {
  const { maxLength = format.maxLength, idle, frameTimeout, shareBuffer } =
    options;
  const keep = shareBuffer ? share : copy;
  const isStart = new Uint8Array(256);
  for (const byte of format.starts) isStart[byte] = 1;

  const framing = new Framing<Found, Out>({
    maxLength,
    idle,
    frameTimeout,
    shareBuffer,
    resync: true,
    scanner: () => scannerOf(format, isStart, maxLength),
    encode: format.build,
  }).map(({ bytes, length }) => format.parse(bytes.subarray(0, length), keep));
  const { verified, starts, judge, judgeFollower } = format;
  const shortcut: Shortcut = (input, wire): Found | undefined => {
    const bytes = input.view(Math.min(input.length, maxLength));
    const length = isStart[bytes[0]]
      ? judge(bytes, maxLength, 0, false)
      : NOISE;
    if (typeof length !== "number") return undefined;
    wire.length = length;
    return { bytes, length };
  };
  return extend(framing, {
    verified,
    checked(found) {
      const { bytes, length } = found as Found;
      return format.hasChecksum?.(bytes.subarray(0, length)) ?? true;
    },
    ...!judgeFollower && { starts, shortcut: () => shortcut },
  });
}

/**
 * After a failed candidate, the search goes on one byte after its start. The
 * discard runs up to the next byte that could begin a frame, but never past the
 * failure's extent, so that errors do not depend on chunking either.
 */
function scannerOf(
  format: WireFormat<unknown, never>,
  isStart: Uint8Array,
  maxLength: number,
): Scanner<Found> {
  const { judge, judgeFollower, sharesSearch, isFalseStart } = format;
  let seen = 0;
  let follower: Judge | undefined;

  return (bytes, last) => {
    const ended = last === "clean";
    let verdict = follower?.(bytes, maxLength, seen, ended);
    if (typeof verdict !== "number") {
      if (follower && verdict === undefined && !last) return undefined;
      verdict = isStart[bytes[0]]
        ? judge(bytes, maxLength, seen, ended)
        : NOISE;
    }
    follower = undefined;
    if (verdict === undefined) {
      if (bytes.length > maxLength) {
        verdict = { reason: "too-long", extent: maxLength };
      } else if (last) {
        verdict = { reason: "incomplete", extent: bytes.length };
      } else {
        seen = bytes.length;
        return undefined;
      }
    }

    if (typeof verdict === "number") {
      seen = 0;
      follower = judgeFollower;
      return { length: verdict, message: { bytes, length: verdict } };
    }
    const end = Math.min(verdict.extent, bytes.length);
    let length = 1;
    for (; length < end; length++) {
      if (!isStart[bytes[length]]) continue;
      if (verdict !== NOISE || !isFalseStart?.(bytes, length)) break;
    }
    if (verdict !== NOISE) seen = end;
    seen = sharesSearch ? Math.max(seen - length, 0) : 0;
    return { length, discard: verdict.reason };
  };
}

/**
 * The verdict on a candidate whose first `header` bytes claim that it is
 * `length` bytes long. `holds` verifies it, once it is whole.
 */
export function judgeClaim(
  bytes: Uint8Array,
  maxLength: number,
  header: number,
  length: number,
  holds: (bytes: Uint8Array, length: number) => boolean,
): Verdict {
  if (length > maxLength) return { reason: "too-long", extent: header };
  if (bytes.length < length) return undefined;
  return holds(bytes, length) ? length : { reason: "checksum", extent: length };
}
