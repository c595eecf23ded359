const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The share, from 0 to 1, of characters that plain UTF-8 text would hold. */
export function textShare(bytes: Uint8Array): number {
  const text = decoder.decode(bytes);
  // deno-lint-ignore no-control-regex
  const plain = text.replace(/[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffd]/g, "");
  return text === "" ? 1 : plain.length / text.length;
}
