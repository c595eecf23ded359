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

export function writeHex(value: number, count: number): string {
  return value.toString(16).toUpperCase().padStart(count, "0");
}

/** One character for each byte, as in ISO 8859-1. */
export function textOf(bytes: Uint8Array): string {
  let text = "";
  // In pieces, since a call takes only so many arguments.
  for (let at = 0; at < bytes.length; at += 4096) {
    const piece = bytes.length > 4096 ? bytes.subarray(at, at + 4096) : bytes;
    text += Reflect.apply(String.fromCharCode, null, piece);
  }
  return text;
}

/** The reverse of `textOf`. */
export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
