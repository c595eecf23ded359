import { checkBoolean, checkInteger, refuse } from "../../util/checks.ts";
import type { Checksum } from "./checksums.ts";

/** A CRC as catalogues and datasheets describe it. */
export interface CrcParameters {
  /** In bits: 8, 16, 24 or 32. */
  width: number;
  /** In its normal form, even for a reflected CRC: 0x8005, not 0xA001. */
  polynomial: number;
  /** The starting value, not reflected. Default 0. */
  init?: number;
  /** The catalogue's "refin" and "refout". Default false. */
  reflected?: boolean;
  /** What the result is XORed with. Default 0. */
  xorOut?: number;
}

/**
 * Any CRC of 8, 16, 24 or 32 bits, by its catalogue parameters.
 *
 * @example
 * ```ts
 * import { crc } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const dnp = crc({
 *   width: 16,
 *   polynomial: 0x3D65,
 *   reflected: true,
 *   xorOut: 0xFFFF,
 * });
 * assert.equal(dnp.compute(new TextEncoder().encode("123456789")), 0xEA82);
 * ```
 */
export function crc(parameters: CrcParameters): Checksum {
  const { width, polynomial, init = 0, reflected = false, xorOut = 0 } =
    parameters;
  if (![8, 16, 24, 32].includes(width)) {
    refuse("width", width, "8, 16, 24 or 32");
  }
  checkInteger("polynomial", polynomial, 1, 2 ** width - 1);
  checkInteger("init", init, 0, 2 ** width - 1);
  checkInteger("xorOut", xorOut, 0, 2 ** width - 1);
  checkBoolean("reflected", reflected);

  // One loop serves every CRC. The register keeps the byte that leaves next in
  // its low end: a reflected CRC is that way round already, and a normal one is
  // kept with its bytes swapped.
  const size = width / 8;
  const orient = (value: number): number =>
    reflected ? reverse(value, width, 1) : reverse(value, size, 8);
  const table = makeTable((byte) =>
    orient(
      remainder(reflected ? reverse(byte, 8, 1) : byte, width, polynomial),
    )
  );
  const start = orient(init);

  return Object.freeze({
    size,
    littleEndian: reflected,
    compute(bytes: Uint8Array): number {
      const register = advance(table, start, bytes);
      return ((reflected ? register : reverse(register, size, 8)) ^ xorOut) >>>
        0;
    },
  });
}

/** The low `count` groups of `bits` bits, in the opposite order. */
function reverse(value: number, count: number, bits: number): number {
  let reversed = 0;
  for (let i = 0; i < count; i++, value >>>= bits) {
    reversed = reversed << bits | value & (1 << bits) - 1;
  }
  return reversed;
}

/** The CRC of one byte, in the low `width` bits. */
function remainder(byte: number, width: number, polynomial: number): number {
  let register = byte << width - 8;
  for (let bit = 0; bit < 8; bit++) {
    register = register << 1 ^ (register >>> width - 1 & 1 ? polynomial : 0);
  }
  return register;
}

/** Entry `256 * n + byte` is the effect of `byte` followed by `n` zeros. */
function makeTable(entry: (byte: number) => number): Int32Array {
  const table = new Int32Array(4 * 256);
  // A CRC is linear, so only single bits need the long division.
  for (let byte = 1; byte < 256; byte++) {
    const bit = byte & -byte;
    table[byte] = bit === byte ? entry(byte) : table[bit] ^ table[byte ^ bit];
  }
  for (let i = 256; i < table.length; i++) {
    table[i] = table[i - 256] >>> 8 ^ table[table[i - 256] & 0xFF];
  }
  return table;
}

/** Four bytes a step, so that the look-ups do not wait for each other. */
function advance(
  table: Int32Array,
  register: number,
  bytes: Uint8Array,
): number {
  const length = bytes.length;
  let i = 0;
  for (; i + 4 <= length; i += 4) {
    register = table[768 + ((register ^ bytes[i]) & 0xFF)] ^
      table[512 + ((register >>> 8 ^ bytes[i + 1]) & 0xFF)] ^
      table[256 + ((register >>> 16 ^ bytes[i + 2]) & 0xFF)] ^
      table[register >>> 24 ^ bytes[i + 3]];
  }
  for (; i < length; i++) {
    register = register >>> 8 ^ table[(register ^ bytes[i]) & 0xFF];
  }
  return register;
}
