/**
 * A reflected 16-bit CRC after one more byte, for where a `Checksum` cannot
 * serve: it takes its bytes all at once. `polynomial` is in its reflected form.
 */
export function crc16Step(
  polynomial: number,
  register: number,
  byte: number,
): number {
  register ^= byte;
  for (let bit = 0; bit < 8; bit++) {
    register = register >>> 1 ^ -(register & 1) & polynomial;
  }
  return register;
}
