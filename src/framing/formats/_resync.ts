import { seekPattern } from "../../util/bytes.ts";
import type { Last, Scan } from "../scanner.ts";

/** The answer for `bytes` that do not begin with the whole of `start`. */
export function noiseBefore(
  bytes: Uint8Array,
  start: Uint8Array,
  last: Last,
): Scan<never> | undefined {
  const length = seekPattern(bytes, start, last ? 1 : 0);
  return length === 0 ? undefined : { length, discard: "noise" };
}

/**
 * How much to give up of a candidate that failed after `span` bytes: all before
 * the next place where a frame may start. Bytes past the span are not looked
 * at, since whether they have arrived depends on the chunks.
 */
export function resumeAt(
  bytes: Uint8Array,
  start: Uint8Array,
  span: number,
  from = 1,
): number {
  return Math.min(seekPattern(bytes.subarray(0, span), start, from), span);
}
