import { checkBytes, checkInteger } from "../util/checks.ts";
import { FrameError } from "./frame_error.ts";

/** Options that all framings share. */
export interface FramingOptions {
  /**
   * The most bytes in one message; default 1 MiB. Delimiters, markers, escapes
   * and length prefixes that are not part of the message do not count.
   */
  maxLength?: number;
  /**
   * This many milliseconds of silence end a frame as the end of input does: a
   * prompt with no line end is delivered, half a packet is given up.
   */
  idle?: number;
  /** A frame not whole this many milliseconds after it began is given up. */
  frameTimeout?: number;
  /**
   * Byte messages may be views on a larger buffer, which is never overwritten.
   * It saves about a microsecond a message; remember to use `byteOffset`.
   */
  shareBuffer?: boolean;
}

const DEFAULT_MAX_LENGTH = 1024 * 1024;

/** The checked `maxLength`, which may be `Infinity`. */
export function maxLengthOf(
  options: { maxLength?: number } | undefined,
): number {
  const maxLength = options?.maxLength ?? DEFAULT_MAX_LENGTH;
  return maxLength === Infinity
    ? maxLength
    : checkInteger("maxLength", maxLength, 1);
}

/** Returns `message` if it is bytes, and no more of them than `maxLength`. */
export function checkMessage(message: unknown, maxLength: number): Uint8Array {
  const bytes = checkBytes("a message", message);
  if (bytes.length <= maxLength) return bytes;
  throw new FrameError(
    `Cannot encode a message of ${bytes.length} bytes: the limit is ${maxLength}`,
    { reason: "too-long", bytes: bytes.subarray(0, 1024) },
  );
}
