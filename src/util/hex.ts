import { fromLatin1, toLatin1 } from "./latin1.ts";

const decoder = new TextDecoder();
const DIGITS = fromLatin1("0123456789abcdef");
/** Saves most calls of `toHex` an allocation. */
const scratch = new Uint8Array(4096);

/** A number in lower-case hex, padded with zeros. */
export function hexDigits(value: number, width: number): string {
  return value.toString(16).padStart(width, "0");
}

/** A number in upper-case hex, padded with zeros. */
export function upperHexDigits(value: number, width: number): string {
  return hexDigits(value, width).toUpperCase();
}

/** Two lower-case digits for each byte. */
export function toHex(bytes: Uint8Array, separator: "" | " " = ""): string {
  const step = 2 + separator.length;
  const size = step * bytes.length;
  const text = size <= scratch.length ? scratch : new Uint8Array(size);
  for (let i = 0, at = 0; at < size; i++, at += step) {
    text[at] = DIGITS[bytes[i] >> 4];
    text[at + 1] = DIGITS[bytes[i] & 15];
    if (separator) text[at + 2] = 0x20;
  }
  return decoder.decode(text.subarray(0, Math.max(0, size - separator.length)));
}

/** The text column that a hex dump shows for `bytes`. */
export function textColumn(bytes: Uint8Array): string {
  return toLatin1(bytes).replace(/[^ -~]/g, ".");
}

/** Up to 16 bytes as a row of `hexdump -C`, without its line end. */
export function hexRow(offset: number, bytes: Uint8Array): string {
  const [left, right] = [0, 8]
    .map((at) => toHex(bytes.subarray(at, at + 8), " ").padEnd(23));
  return `${hexDigits(offset, 8)}  ${left}  ${right}  |${textColumn(bytes)}|`;
}

/** The value of the hex digit with this character code, or -1. */
export function hexValue(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = code | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

/** The bytes of pairs of hex digits, or `undefined` for any other text. */
export function fromHexPairs(
  digits: string,
): Uint8Array<ArrayBuffer> | undefined {
  if (digits.length % 2 !== 0) return undefined;
  const bytes = new Uint8Array(digits.length / 2);
  for (let i = 0; i < bytes.length; i++) {
    const byte = hexValue(digits.charCodeAt(2 * i)) << 4 |
      hexValue(digits.charCodeAt(2 * i + 1));
    if (byte < 0) return undefined;
    bytes[i] = byte;
  }
  return bytes;
}
