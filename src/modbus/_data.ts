/** The codes of the protocol, and how its data holds bits and registers. */
import { wordAt } from "../protocols/modbus/mod.ts";
import { allocate } from "../util/slab.ts";
import type { Table } from "./tables.ts";

export const FUNCTION = {
  readCoils: 1,
  readDiscreteInputs: 2,
  readHoldingRegisters: 3,
  readInputRegisters: 4,
  writeCoil: 5,
  writeRegister: 6,
  writeCoils: 15,
  writeRegisters: 16,
  maskWriteRegister: 22,
  readWriteRegisters: 23,
  encapsulated: 43,
} as const;

export const EXCEPTION_CODE = {
  illegalFunction: 1,
  illegalAddress: 2,
  illegalValue: 3,
  deviceFailure: 4,
  busy: 6,
  noPath: 10,
  noTargetDevice: 11,
} as const;

/** Whether this exception is a gateway's word that the unit is not there. */
export function isAbsent(code: number): boolean {
  return code === EXCEPTION_CODE.noPath ||
    code === EXCEPTION_CODE.noTargetDevice;
}

/** The name of each table's read, in `FUNCTION` and in `ModbusUnit`. */
export const READ_OF = {
  coils: "readCoils",
  discreteInputs: "readDiscreteInputs",
  holdingRegisters: "readHoldingRegisters",
  inputRegisters: "readInputRegisters",
} as const;

/** Each table, by the code of the function that reads it. */
export const TABLE_READ_BY: Readonly<Record<number, Table | undefined>> = {
  [FUNCTION.readCoils]: "coils",
  [FUNCTION.readDiscreteInputs]: "discreteInputs",
  [FUNCTION.readHoldingRegisters]: "holdingRegisters",
  [FUNCTION.readInputRegisters]: "inputRegisters",
};

/** On a bus, every unit obeys a write to this one, and none answers. */
export const BROADCAST = 0;
/** How many addresses a table has. */
export const ADDRESSES = 0x10000;
/** The value that turns one coil on. Off is 0. */
export const COIL_ON = 0xFF00;

/** In "tcp" mode these stand for the device at the other end, whatever its id. */
export function isDirectUnit(unit: number): boolean {
  return unit === 0 || unit === 0xFF;
}

export function holdsBits(table: Table): table is "coils" | "discreteInputs" {
  return table === "coils" || table === "discreteInputs";
}

export function packWords(words: ArrayLike<number>): Uint8Array<ArrayBuffer> {
  const bytes = allocate(2 * words.length);
  for (let i = 0; i < words.length; i++) {
    bytes[2 * i] = words[i] >> 8;
    bytes[2 * i + 1] = words[i];
  }
  return bytes;
}

export function unpackWords(
  bytes: Uint8Array,
  start: number,
  count: number,
): number[] {
  const words: number[] = [];
  for (let i = 0; i < count; i++) words.push(wordAt(bytes, start + 2 * i));
  return words;
}

/** The first bit is the lowest of the first byte. */
export function packBits(bits: readonly unknown[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (let i = 0; i < bits.length; i++) {
    if (bits[i]) bytes[i >> 3] |= 1 << (i & 7);
  }
  return bytes;
}

export function unpackBits(
  bytes: Uint8Array,
  start: number,
  count: number,
): boolean[] {
  const bits: boolean[] = [];
  for (let i = 0; i < count; i++) {
    bits.push((bytes[start + (i >> 3)] >> (i & 7) & 1) === 1);
  }
  return bits;
}

/** `bytes` behind their count. */
export function counted(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const result = new Uint8Array(1 + bytes.length);
  result[0] = bytes.length;
  result.set(bytes, 1);
  return result;
}
