/**
 * Why bytes did not become a message.
 *
 * - `"noise"`: outside any frame.
 * - `"checksum"`: the checksum does not hold.
 * - `"malformed"`: a bad escape, length or end marker.
 * - `"too-long"`: past `maxLength`.
 * - `"incomplete"`: the input ended or fell idle inside a frame.
 * - `"timeout"`: the framing's `frameTimeout` ran out.
 * - `"undecodable"`: `map` threw, or the text is invalid and `fatal` is set.
 */
export type FrameErrorReason =
  | "noise"
  | "checksum"
  | "malformed"
  | "too-long"
  | "incomplete"
  | "timeout"
  | "undecodable";

/**
 * Bytes that did not become a message, or a message that cannot be encoded.
 *
 * @example
 * ```ts
 * import { FrameError, lines } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const errors: FrameError[] = [];
 * const short = lines({ maxLength: 2 }).skipErrors((e) => errors.push(e));
 * assert.deepEqual(short.decode(new TextEncoder().encode("long\nok\n")), ["ok"]);
 * assert.equal(errors[0].reason, "too-long");
 * ```
 */
export class FrameError extends Error {
  /** Always "FrameError". */
  override readonly name: string = "FrameError";
  /** The kind of damage. */
  readonly reason: FrameErrorReason;
  /** The bytes given up; of a "too-long" frame, only its beginning. */
  readonly bytes: Uint8Array<ArrayBuffer>;

  /** Makes an error that keeps a copy of `options.bytes`. */
  constructor(
    message: string,
    options: { reason: FrameErrorReason; bytes?: Uint8Array } & ErrorOptions,
  ) {
    super(message, options);
    this.reason = options.reason;
    this.bytes = new Uint8Array(options.bytes ?? []);
  }

  /** `instanceof` also holds for the errors of another copy of this package. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (Object.prototype.isPrototypeOf.call(this.prototype, value as object)) {
      return true;
    }
    return this === FrameError && value instanceof Error &&
      value.name === "FrameError" && "reason" in value && "bytes" in value;
  }
}
