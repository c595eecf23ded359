import { fromLatin1, toLatin1 } from "../../util/latin1.ts";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const DIGITS = fromLatin1("0123456789abcdef");
/** Saves most calls of `toHex` an allocation. */
const scratch = new Uint8Array(4096);

/** A number in lower-case hex, padded with zeros. */
export function hexDigits(value: number, width: number): string {
  return value.toString(16).padStart(width, "0");
}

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

/** Up to 16 bytes as a row of `hexdump -C`, without its line end. */
export function hexRow(offset: number, bytes: Uint8Array): string {
  const [left, right] = [0, 8]
    .map((at) => toHex(bytes.subarray(at, at + 8), " ").padEnd(23));
  const text = toLatin1(bytes).replace(/[^ -~]/g, ".");
  return `${hexDigits(offset, 8)}  ${left}  ${right}  |${text}|`;
}

/** The share, from 0 to 1, of characters that plain UTF-8 text would hold. */
export function textShare(bytes: Uint8Array): number {
  const text = decoder.decode(bytes);
  // deno-lint-ignore no-control-regex
  const plain = text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd]/g, "");
  return text === "" ? 1 : plain.length / text.length;
}
