/** The framings by which a client reads replies. */
import type { Framing } from "../../framing/mod.ts";
import { framingOf } from "../../protocols/_wire_format.ts";
import { RESPONSES } from "../../protocols/modbus/_lengths.ts";
import { HEADER, MBAP } from "../../protocols/modbus/_mbap.ts";
import { EXCEPTION } from "../../protocols/modbus/_message.ts";
import {
  modbusAscii,
  type ModbusLength,
  type ModbusMessage,
  modbusRtu,
} from "../../protocols/mod.ts";
import type { ModbusMode } from "../mode.ts";

/** Only "tcp" mode reads and writes `transaction`. */
export type Request = ModbusMessage<Uint8Array> & { transaction: number };
export type Reply = ModbusMessage & { transaction?: number };

/**
 * `override` gives the caller's rule for the RTU replies of a function. A
 * reply's data may be a view on the port's input.
 */
export function clientFraming(
  mode: ModbusMode,
  override: (functionCode: number) => ModbusLength | undefined,
): Framing<Reply, Request> {
  if (mode === "ascii") return modbusAscii();
  if (mode === "tcp") {
    return framingOf({ ...MBAP, judge: judgeTcpReply }, { shareBuffer: true });
  }
  const length = (head: Uint8Array): number | undefined => {
    const rule = override(head[1]) ?? RESPONSES[head[1]] ?? 0;
    return typeof rule === "number" ? rule : rule(head);
  };
  const lengths: Record<number, ModbusLength> = {};
  for (let code = 1; code < EXCEPTION; code++) lengths[code] = length;
  return modbusRtu({ role: "client", lengths });
}

/** Unit, function code and exception code. */
const EXCEPTION_FRAME = HEADER + 3;

/**
 * Some devices overstate the length of an exception. Using that length would lose
 * that reply, and take the start of the next.
 */
const judgeTcpReply: typeof MBAP.judge = (bytes, maxLength, seen, ended) => {
  const verdict = MBAP.judge(bytes, maxLength, seen, ended);
  const isException = typeof verdict !== "object" &&
    bytes.length >= EXCEPTION_FRAME && bytes[HEADER + 1] > EXCEPTION;
  return isException ? Math.min(verdict ?? Infinity, EXCEPTION_FRAME) : verdict;
};
