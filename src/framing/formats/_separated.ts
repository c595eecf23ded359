import { matchLength, seekPattern } from "../../util/bytes.ts";
import type { Scanner } from "../scanner.ts";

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

/** Finds what lies between separators. Messages are views. */
export function separatedScanner(
  separator: Separator,
  maxLength: number,
): Scanner<Uint8Array> {
  const { end, lead, unit } = separator;
  /** No end begins before this index. */
  let searched = 0;
  /** Inside an overlong frame. */
  let skipping = false;

  return (bytes, last) => {
    const at = seekEnd(bytes, separator, searched);
    const found = at + end.length <= bytes.length;
    const length = found ? at + end.length : bytes.length;
    searched = 0;

    if (skipping) {
      skipping = !found && !last;
      if (!skipping) return { length, discard: "too-long" };
      if (at === 0) return undefined;
      return { length: at, discard: "too-long", more: true };
    }

    let size = found || !last ? at : length;
    if (
      lead !== undefined && (found || !last) && size >= lead.length &&
      matchLength(bytes, size - lead.length, lead) === lead.length
    ) size -= lead.length;

    if (size > maxLength) {
      skipping = true;
      const seen = Math.ceil((maxLength + 1) / unit) * unit;
      return { length: Math.min(seen, size), discard: "too-long", more: true };
    }
    if (found || last === "clean") {
      return { length, message: bytes.subarray(0, size) };
    }
    searched = at;
    return undefined;
  };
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
