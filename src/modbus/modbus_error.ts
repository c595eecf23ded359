import { checkInteger } from "../util/checks.ts";

const NAMES: Readonly<Record<number, string>> = {
  1: "illegal function",
  2: "illegal data address",
  3: "illegal data value",
  4: "server device failure",
  5: "acknowledge",
  6: "server device busy",
  7: "negative acknowledge",
  8: "memory parity error",
  10: "gateway path unavailable",
  11: "gateway target device failed to respond",
};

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
    super(`Modbus exception ${code} (${NAMES[code] ?? "not a standard code"})`);
    this.code = code;
  }
}
