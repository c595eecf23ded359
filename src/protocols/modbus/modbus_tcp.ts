import type { Framing, FramingOptions } from "../../framing/mod.ts";
import { framingOf } from "../_wire_format.ts";
import { MBAP } from "./_mbap.ts";
import type { ModbusMessage } from "./_message.ts";

/**
 * Modbus TCP, requests and replies alike. A reply has the `transaction` id of
 * its request. Bytes that cannot begin a header are skipped.
 *
 * @example
 * ```ts
 * import { modbusTcp } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const data = Uint8Array.of(0, 0, 0, 10);
 * const read = { transaction: 7, unit: 1, functionCode: 3, data };
 * const wire = modbusTcp().encode(read);
 * assert.deepEqual([...wire], [0, 7, 0, 0, 0, 6, 1, 3, 0, 0, 0, 10]);
 * assert.deepEqual(modbusTcp().decode(wire), [read]);
 * ```
 */
export function modbusTcp(options: FramingOptions = {}): Framing<
  ModbusMessage & { transaction: number },
  ModbusMessage<Uint8Array> & { transaction: number }
> {
  return framingOf(MBAP, options);
}
