import type { AtLine } from "./options.ts";

/**
 * A command that the modem answered with a failure.
 *
 * @example
 * ```ts
 * import { AtError, AtModem } from "@baudwire/serial/at";
 * import { portPair } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readUntil("\r").then(() => device.write("\r\n+CME ERROR: 10\r\n"));
 * await using modem = new AtModem(host);
 * const error = await modem.command("AT+CPIN?").catch((error) => error);
 * assert(error instanceof AtError);
 * assert.equal(error.code, 10);
 * ```
 */
export class AtError extends Error {
  /** Always "AtError". */
  override readonly name: string = "AtError";
  /** The whole line, such as "+CME ERROR: 10". */
  readonly result: string;
  /** The number after "ERROR:", if the result has one. */
  readonly code?: number;
  /** The lines of the reply before the result. */
  readonly lines: AtLine[];

  /** Makes an error for the reply in `options`. */
  constructor(
    message: string,
    options: { result: string; lines?: AtLine[] } & ErrorOptions,
  ) {
    super(message, options);
    this.result = options.result;
    this.lines = options.lines ?? [];
    const [, code] = /ERROR: *(\d+) *$/.exec(options.result) ?? [];
    if (code !== undefined) this.code = Number(code);
  }
}
