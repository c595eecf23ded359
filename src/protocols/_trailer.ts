/** A checksum that is stored right after the bytes that it covers. */
import type { Checksum } from "../framing/mod.ts";

/** Whether the checksum at `at` is that of the bytes from `from` up to it. */
export function trailerHolds(
  checksum: Checksum,
  bytes: Uint8Array,
  from: number,
  at: number,
): boolean {
  const value = checksum.compute(bytes.subarray(from, at));
  for (let i = 0; i < checksum.size; i++) {
    if (bytes[at + i] !== byteOf(checksum, value, i)) return false;
  }
  return true;
}

/** Stores at `at` the checksum of the bytes from `from` up to it. */
export function writeTrailer(
  checksum: Checksum,
  bytes: Uint8Array,
  from: number,
  at: number,
): void {
  const value = checksum.compute(bytes.subarray(from, at));
  for (let i = 0; i < checksum.size; i++) {
    bytes[at + i] = byteOf(checksum, value, i);
  }
}

function byteOf(checksum: Checksum, value: number, index: number): number {
  const place = checksum.littleEndian ? index : checksum.size - 1 - index;
  return value >>> 8 * place & 0xFF;
}
