/**
 * The header of Modbus TCP (MBAP): 16 bits each of transaction id, protocol 0,
 * and the number of bytes that follow.
 */
import type { Framing } from "../../framing/mod.ts";
import { checkInteger } from "../../util/checks.ts";
import {
  framingOf,
  type Judge,
  NOISE,
  type WireFormat,
} from "../_wire_format.ts";
import { layOut, MAX_DATA, type ModbusMessage, wordAt } from "./_message.ts";

export const HEADER = 6;

export const MBAP: WireFormat<
  ModbusMessage & { transaction: number },
  ModbusMessage<Uint8Array> & { transaction: number }
> = {
  maxLength: HEADER + 2 + MAX_DATA,
  hasChecksum: () => false,
  starts: Array.from({ length: 256 }, (_, byte) => byte),
  judge(bytes, maxLength) {
    if (bytes.length < HEADER + 2) return undefined;
    const length = HEADER + wordAt(bytes, 4);
    if (
      wordAt(bytes, 2) !== 0 || length < HEADER + 2 || length > maxLength ||
      bytes[HEADER + 1] === 0
    ) return NOISE;
    return bytes.length < length ? undefined : length;
  },
  parse: (frame, keep) => ({
    transaction: wordAt(frame, 0),
    unit: frame[HEADER],
    functionCode: frame[HEADER + 1],
    data: keep(frame, HEADER + 2, frame.length),
  }),
  build(message) {
    const frame = layOut(message, HEADER, 0);
    frame[0] = checkInteger("transaction", message.transaction, 0, 0xFFFF) >> 8;
    frame[1] = message.transaction;
    frame[5] = frame.length - HEADER;
    return frame;
  },
};

/** Modbus TCP with another rule for where a frame ends. Its data is a view. */
export function mbapFraming(judge: Judge): Framing<
  ModbusMessage & { transaction: number },
  ModbusMessage<Uint8Array> & { transaction: number }
> {
  return framingOf({ ...MBAP, judge }, { shareBuffer: true });
}

/**
 * Modbus TCP for a server. After `idle` milliseconds, a cut frame is given out
 * whole, so that no request is found in its data, or becomes its data.
 */
export function mbapRequests(idle: number): Framing<
  ModbusMessage & { transaction: number; isCut: boolean },
  ModbusMessage<Uint8Array> & { transaction: number }
> {
  return framingOf({
    ...MBAP,
    judge: (bytes, maxLength, seen, ended) =>
      MBAP.judge(bytes, maxLength, seen, ended) ??
        (ended ? bytes.length : undefined),
    parse: (frame, keep) =>
      Object.assign(MBAP.parse(frame, keep), {
        isCut: frame.length < HEADER + Math.max(wordAt(frame, 4), 2),
      }),
  }, { idle });
}
