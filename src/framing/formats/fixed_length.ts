import { checkInteger } from "../../util/checks.ts";
import { FrameError } from "../frame_error.ts";
import { type ByteFraming, Framing } from "../framing.ts";
import { checkMessage, type FramingOptions } from "../options.ts";

/**
 * Messages of exactly `length` bytes. With `idle`, a silence resynchronises a reader
 * that started inside a message.
 *
 * @example
 * ```ts
 * import { fixedLength } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const samples = fixedLength(2).map(([high, low]) => high * 256 + low);
 * assert.deepEqual(samples.decode(Uint8Array.of(1, 0, 0, 7)), [256, 7]);
 * ```
 */
export function fixedLength(
  length: number,
  options?: Omit<FramingOptions, "maxLength">,
): ByteFraming {
  checkInteger("length", length, 1);
  return new Framing({
    ...options,
    maxLength: Infinity,
    scanner: () => (bytes) =>
      bytes.length < length
        ? undefined
        : { length, message: bytes.subarray(0, length) },
    encode(message: Uint8Array) {
      if (checkMessage(message, length).length === length) return message;
      throw new FrameError(
        `Cannot encode a message of ${message.length} bytes: it must have ${length}`,
        { reason: "malformed", bytes: message },
      );
    },
  }) as ByteFraming;
}
