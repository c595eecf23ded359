import { describeException } from "../protocols/modbus/exceptions.ts";
import { checkInteger } from "../util/checks.ts";

/**
 * An exception reply: the unit heard the request and refused it. A server's
 * handler throws one to refuse.
 *
 * @example
 * ```ts
 * import { ModbusError } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * const error = new ModbusError(2);
 * assert.equal(error.message, "Modbus exception 2 (illegal data address)");
 * ```
 */
export class ModbusError extends Error {
  /** Always "ModbusError". */
  override readonly name: string = "ModbusError";
  /** The exception code. */
  readonly code: number;
  /** On a client, the unit that was asked. */
  declare readonly unit?: number;
  /** On a client, the function code of the request. */
  declare readonly functionCode?: number;

  /** Makes an error whose message has the name of `code`. */
  constructor(code: number) {
    checkInteger("code", code, 0, 0xFF);
    super(`Modbus ${describeException(code)}`);
    this.code = code;
  }
}
