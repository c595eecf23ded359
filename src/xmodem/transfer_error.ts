/**
 * A transfer that failed. The port stays usable.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { sendXmodem, TransferError } from "@baudwire/serial/xmodem";
 * import assert from "node:assert/strict";
 *
 * const { host } = portPair();
 * const error = await sendXmodem(host, new Uint8Array(1), { timeout: 10 })
 *   .catch((error) => error);
 * assert(error instanceof TransferError);
 * assert.equal(error.reason, "no-answer");
 * ```
 */
export class TransferError extends Error {
  /** Always "TransferError". */
  override readonly name: string = "TransferError";
  /**
   * - `"cancelled"`: by the other side.
   * - `"no-answer"`: the other side never started, or stopped answering.
   * - `"too-many-errors"`: one block failed more often than `retries` allows.
   * - `"too-long"`: past `maxLength`.
   * - `"protocol"`: the other side broke the rules, or uses another protocol.
   */
  readonly reason:
    | "cancelled"
    | "no-answer"
    | "too-many-errors"
    | "too-long"
    | "protocol";

  /** Makes an error for `options.reason`. */
  constructor(
    message: string,
    options: { reason: TransferError["reason"] } & ErrorOptions,
  ) {
    super(message, options);
    this.reason = options.reason;
  }
}
