import type { FrameErrorReason } from "./frame_error.ts";

/**
 * What the first `length` bytes are: a `message`, damage to `discard`, or, with
 * neither, padding to skip with no error.
 */
export interface Scan<In> {
  /** At least 1; 0 only to end a `discard` that had `more`. */
  length: number;
  /**
   * A `subarray` of the scanner's bytes will do: it is copied, unless
   * `shareBuffer` is set. Views inside other values are not.
   */
  message?: In;
  /** Why these bytes are given up. */
  discard?: FrameErrorReason;
  /**
   * The next answer goes on with this `discard`: together they are one error.
   */
  more?: boolean;
}

/**
 * Looks at the unread bytes, of which there is at least one, and returns
 * `undefined` until it can answer. `bytes` only grows between answers, so a
 * scanner may remember how far it searched; it is valid during the call only.
 *
 * `last` says that no more will join them: "clean" at the end of input or on
 * `idle`, "cut" when the device vanished or `frameTimeout` ran out. It is set
 * only after the same bytes got no answer without it, and no answer then makes
 * them all "incomplete".
 */
export type Scanner<In> = (
  bytes: Uint8Array,
  last: false | "clean" | "cut",
) => Scan<In> | undefined;

/** Whether and how the input has ended. */
export type Last = Parameters<Scanner<unknown>>[1];
