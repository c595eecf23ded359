import { describe } from "./describe.ts";
import { FrameError } from "./frame_error.ts";

/** Options that all framings share. */
export interface FramingOptions {
  /**
   * The most bytes in one message; default 1 MiB. Delimiters, markers, escapes
   * and length prefixes that are no part of the message do not count.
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
   * It saves about a microsecond a message; mind `byteOffset`.
   */
  shareBuffer?: boolean;
}

const DEFAULT_MAX_LENGTH = 1024 * 1024;

export function refuse(name: string, value: unknown, wanted: string): never {
  const kind = typeof value === "number" ? RangeError : TypeError;
  throw new kind(`Cannot use ${describe(value)} as ${name}: use ${wanted}`);
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max: number = Number.MAX_SAFE_INTEGER,
): number {
  if (
    typeof value === "number" && Number.isInteger(value) && value >= min &&
    value <= max
  ) return value;
  refuse(
    name,
    value,
    max === Number.MAX_SAFE_INTEGER
      ? `a whole number of at least ${min}`
      : `a whole number from ${min} to ${max}`,
  );
}

/** Returns `value` if it is a time of 0 or more, `Infinity` included. */
export function checkMilliseconds(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0) return value;
  refuse(name, value, "a number of milliseconds, 0 or more");
}

/** Returns `value` if it is a time above 0, `Infinity` included. */
export function checkPeriod(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0) return value;
  refuse(name, value, "a number of milliseconds above 0");
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") refuse(name, value, "a function");
}

export function checkBoolean(name: string, value: unknown): boolean {
  return typeof value === "boolean"
    ? value
    : refuse(name, value, "true or false");
}

/** `wanted` says what kind of object, for the message. */
export function checkObject<T>(name: string, value: T, wanted: string): T {
  return typeof value === "object" && value !== null
    ? value
    : refuse(name, value, wanted);
}

export function checkString(name: string, value: unknown): string {
  return typeof value === "string" ? value : refuse(name, value, "a string");
}

export function checkBytes(name: string, value: unknown): Uint8Array {
  return value instanceof Uint8Array
    ? value
    : refuse(name, value, "a Uint8Array");
}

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
