/** What the Modbus framings have in common: unit, function code and data. */
import { checkInteger } from "../../util/checks.ts";
import { allocate } from "../../util/slab.ts";
import { checkBytes } from "../_checks.ts";

/** A Modbus request or response. */
export interface ModbusMessage<Bytes = Uint8Array<ArrayBuffer>> {
  /** The server's address; a request to 0 is a broadcast, and gets no reply. */
  unit: number;
  /** In an exception, the request's code plus 0x80. */
  functionCode: number;
  /** All between the function code and the checksum, any byte count included. */
  data: Bytes;
}

/** Added to the function code of a request that is refused. */
export const EXCEPTION = 0x80;
/** The protocol's limit for the data of a message. */
export const MAX_DATA = 252;

/** The most that one request may read or write. */
export const LIMITS = {
  readBits: 2000,
  readRegisters: 125,
  writeBits: 1968,
  writeRegisters: 123,
} as const;

/** The big-endian 16 bits at `at`. */
export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at] << 8 | bytes[at + 1];
}

/** A view of a message's bytes, with room for a header and a checksum around. */
export function layOut(
  { unit, functionCode, data }: ModbusMessage<Uint8Array>,
  before: number,
  after: number,
  maxData: number = MAX_DATA,
): Uint8Array {
  checkInteger("unit", unit, 0, 0xFF);
  checkInteger("functionCode", functionCode, 1, 0xFF);
  checkBytes("a Modbus message", "data", data, maxData);
  const frame = allocate(before + 2 + data.length + after);
  frame[before] = unit;
  frame[before + 1] = functionCode;
  frame.set(data, before + 2);
  return frame;
}

/** The message of an RTU frame. `share` makes its data a view. */
export function fromRtuFrame(frame: Uint8Array, share = false): ModbusMessage {
  const data = share ? frame.subarray(2, -2) : frame.slice(2, -2);
  return {
    unit: frame[0],
    functionCode: frame[1],
    data: data as Uint8Array<ArrayBuffer>,
  };
}
