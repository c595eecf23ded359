import { hexDigits, toHex } from "./hex.ts";
import { toLatin1 } from "./latin1.ts";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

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
