/**
 * Why a port could not be opened or used.
 *
 * - `"not-found"`, `"permission-denied"`, `"busy"`, `"refused"`: opening failed.
 * - `"disconnected"`: unplugged, reset or broken.
 * - `"end-of-stream"`: the other side finished before the read could.
 * - `"closed"`: by this program.
 * - `"unsupported"`: by this driver or system.
 * - `"io"`: any other failure.
 */
export type PortErrorCode =
  | "not-found"
  | "permission-denied"
  | "busy"
  | "refused"
  | "disconnected"
  | "end-of-stream"
  | "closed"
  | "unsupported"
  | "io";

/**
 * A port's failure. The message names the port, the cause and, where there is
 * one, the fix.
 *
 * @example
 * ```ts
 * import { PortError, portFromStreams } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using port = portFromStreams({ readable: ReadableStream.from([]) });
 * const error = await port.readLine().catch((error) => error);
 * assert(error instanceof PortError);
 * assert.equal(error.code, "end-of-stream");
 * ```
 */
export class PortError extends Error {
  /** Always "PortError". */
  override readonly name: string = "PortError";
  /** The kind of failure, for a program to act on. */
  readonly code: PortErrorCode;
  /** The port that failed. */
  readonly address: string;

  /** Makes an error for the port at `options.address`. */
  constructor(
    message: string,
    options: { code: PortErrorCode; address: string } & ErrorOptions,
  ) {
    super(message, options);
    this.code = options.code;
    this.address = options.address;
  }
}
