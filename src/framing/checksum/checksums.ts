import { crc } from "./crc.ts";

/** A checksum algorithm: one of `checksums`, a `crc`, or your own. */
export interface Checksum {
  /** Bytes on the wire: 1 to 4. */
  readonly size: number;
  /** Its usual byte order: little-endian for a reflected CRC, else big. */
  readonly littleEndian: boolean;
  /**
   * The checksum of `bytes`, which are valid during the call only. Framings use
   * the low `size` bytes of the result.
   */
  compute(bytes: Uint8Array): number;
}

/** The names in {@linkcode checksums}. */
export type ChecksumName =
  | "xor8"
  | "sum8"
  | "sum16"
  | "lrc"
  | "fletcher8"
  | "crc8"
  | "crc8Maxim"
  | "crc16Arc"
  | "crc16Modbus"
  | "crc16Xmodem"
  | "crc16CcittFalse"
  | "crc16Kermit"
  | "crc16X25"
  | "crc16Mcrf4xx"
  | "crc24Q"
  | "crc32";

function plain(size: number, compute: Checksum["compute"]): Checksum {
  return Object.freeze({ size, littleEndian: false, compute });
}

function xor(bytes: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total ^= bytes[i];
  return total;
}

function sum(bytes: Uint8Array): number {
  let total = 0;
  for (let i = 0; i < bytes.length; i++) total = total + bytes[i] | 0;
  return total;
}

function fletcher(bytes: Uint8Array): number {
  let a = 0, b = 0;
  for (let i = 0; i < bytes.length; i++) {
    a = a + bytes[i] | 0;
    b = b + a | 0;
  }
  return (a & 0xFF) << 8 | b & 0xFF;
}

const ibm = { width: 16, polynomial: 0x8005, reflected: true };
const ccitt = { width: 16, polynomial: 0x1021 };

/**
 * The common checksums. `lrc` is the two's complement of `sum8`; `fletcher8` is
 * two running sums modulo 256, A then B, as in UBX; `crc8` is CRC-8/SMBUS.
 *
 * @example
 * ```ts
 * import { checksums } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const request = Uint8Array.of(0x01, 0x03, 0x00, 0x00, 0x00, 0x0A);
 * assert.equal(checksums.crc16Modbus.compute(request), 0xCDC5);
 * ```
 */
export const checksums: Readonly<Record<ChecksumName, Checksum>> = Object
  .freeze({
    xor8: plain(1, xor),
    sum8: plain(1, (bytes) => sum(bytes) & 0xFF),
    sum16: plain(2, (bytes) => sum(bytes) & 0xFFFF),
    lrc: plain(1, (bytes) => -sum(bytes) & 0xFF),
    fletcher8: plain(2, fletcher),
    crc8: crc({ width: 8, polynomial: 0x07 }),
    crc8Maxim: crc({ width: 8, polynomial: 0x31, reflected: true }),
    crc16Arc: crc(ibm),
    crc16Modbus: crc({ ...ibm, init: 0xFFFF }),
    crc16Xmodem: crc(ccitt),
    crc16CcittFalse: crc({ ...ccitt, init: 0xFFFF }),
    crc16Kermit: crc({ ...ccitt, reflected: true }),
    crc16X25: crc({ ...ccitt, init: 0xFFFF, reflected: true, xorOut: 0xFFFF }),
    crc16Mcrf4xx: crc({ ...ccitt, init: 0xFFFF, reflected: true }),
    crc24Q: crc({ width: 24, polynomial: 0x864CFB }),
    crc32: crc({
      width: 32,
      polynomial: 0x04C11DB7,
      init: 0xFFFFFFFF,
      reflected: true,
      xorOut: 0xFFFFFFFF,
    }),
  });
