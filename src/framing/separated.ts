import { matchLength, seekPattern } from "./byte_pattern.ts";
import type { Scan, Scanner } from "./scanner.ts";
import type { TextWindow } from "./text_window.ts";

/** What ends the frames of a `separatedScanner`. */
export interface Separator {
  readonly end: Uint8Array;
  /** Another end, of the same length. */
  readonly otherEnd?: Uint8Array;
  /** Belongs to the end where it stands just before it, as CR does to LF. */
  readonly lead?: Uint8Array;
  /** Ends begin only at multiples of this many bytes. */
  readonly unit: number;
}

/**
 * Finds what lies between separators. Messages are views, or else text where
 * `window` has it.
 */
export function separatedScanner(
  separator: Separator,
  maxLength: number,
): Scanner<Uint8Array>;
export function separatedScanner(
  separator: Separator,
  maxLength: number,
  window: TextWindow | undefined,
): Scanner<Uint8Array | string>;
export function separatedScanner(
  separator: Separator,
  maxLength: number,
  window?: TextWindow,
): Scanner<Uint8Array | string> {
  const { end, lead, unit } = separator;
  const endLength = end.length;
  const leadLength = lead?.length ?? 0;
  const onlyByte = endLength === 1 && !separator.otherEnd ? end[0] : -1;
  /** No end begins before this index. */
  let searched = 0;
  /** Inside an overlong frame. */
  let skipping = false;

  function tooLong(length: number, more: boolean): Scan<never> {
    skipping = more;
    window?.advance(length);
    return { length, discard: "too-long", more };
  }

  return (bytes, last) => {
    const available = bytes.length;
    let at = searched;
    if (onlyByte === -1) at = seekEnd(bytes, separator, at);
    else at = seekByte(bytes, onlyByte, at);
    const found = at + endLength <= available;
    const length = found ? at + endLength : available;
    searched = 0;

    if (skipping) {
      if (found || last) return tooLong(length, false);
      return at === 0 ? undefined : tooLong(at, true);
    }

    let size = found || !last ? at : length;
    if (
      lead !== undefined && (found || !last) && size >= leadLength &&
      bytes[size - leadLength] === lead[0] &&
      matchLength(bytes, size - leadLength, lead) === leadLength
    ) size -= leadLength;

    if (size > maxLength) {
      const seen = Math.ceil((maxLength + 1) / unit) * unit;
      return tooLong(Math.min(seen, size), true);
    }
    if (found || last === "clean") {
      const message = window?.peek(bytes, size) ?? bytes.subarray(0, size);
      window?.advance(length);
      return { length, message };
    }
    searched = at;
    return undefined;
  };
}

/** For short frames a loop beats `indexOf`, whose call costs 30 bytes of it. */
function seekByte(bytes: Uint8Array, byte: number, from: number): number {
  const { length } = bytes;
  let at = from;
  while (at < length && bytes[at] !== byte) at++;
  return at;
}

/** Where the first end stands whole, or else where the search must resume. */
function seekEnd(
  bytes: Uint8Array,
  { end, otherEnd, unit }: Separator,
  from: number,
): number {
  const whole = bytes.length - bytes.length % unit;
  if (otherEnd === undefined) {
    return Math.min(seekPattern(bytes, end, from, unit), whole);
  }
  let at = from;
  while (
    at < whole && matchLength(bytes, at, end) < end.length &&
    matchLength(bytes, at, otherEnd) < end.length
  ) at += unit;
  return at;
}
