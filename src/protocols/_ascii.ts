/** What the text protocols share. */
export const LF = 0x0A;
export const CR = 0x0D;

/** The number in `count` hex digits of either case, or -1 if they are not. */
export function readHex(bytes: Uint8Array, at: number, count: number): number {
  let value = 0;
  for (let i = at; i < at + count; i++) {
    const byte = bytes[i];
    const lower = byte | 0x20;
    if (byte >= 0x30 && byte <= 0x39) value = value << 4 | byte - 0x30;
    else if (lower >= 0x61 && lower <= 0x66) value = value << 4 | lower - 0x57;
    else return -1;
  }
  return value;
}
