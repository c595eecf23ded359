/** A start bit, 8 data bits, a parity bit and 2 stop bits. */
const MAX_CHARACTER_BITS = 12;

/** The bits of one character on a serial line, with its start bit. */
export function characterBits(
  format: { dataBits: number; parity: string; stopBits: number },
): number {
  const parityBits = format.parity === "none" ? 0 : 1;
  return 1 + format.dataBits + parityBits + format.stopBits;
}

/** The most milliseconds that `count` bytes take on a line, in any format. */
export function timeOnWire(count: number, baudRate: number): number {
  return count * MAX_CHARACTER_BITS * 1000 / baudRate;
}
