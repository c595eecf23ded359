const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
const PAIRS = Array.from({ length: 256 }, (_, byte) => hexDigits(byte, 2));

/** A number in lower-case hex, padded with zeros. */
export function hexDigits(value: number, width: number): string {
  return value.toString(16).padStart(width, "0");
}

export function toHex(bytes: Uint8Array, separator = ""): string {
  let text = bytes.length > 0 ? PAIRS[bytes[0]] : "";
  for (let i = 1; i < bytes.length; i++) text += separator + PAIRS[bytes[i]];
  return text;
}

/** One character for each byte, so that patterns can search bytes. */
export function toLatin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 4096) {
    const piece = bytes.subarray(at, at + 4096) as unknown as number[];
    text += String.fromCharCode.apply(null, piece);
  }
  return text;
}

export function fromLatin1(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** The share, from 0 to 1, of characters that plain UTF-8 text would hold. */
export function textShare(bytes: Uint8Array): number {
  const text = decoder.decode(bytes);
  // deno-lint-ignore no-control-regex
  const plain = text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd]/g, "");
  return text === "" ? 1 : plain.length / text.length;
}
