import { textShare } from "../util/text_share.ts";

/** Fewer bytes could fit by chance. */
const MIN_LENGTH = 12;
/** Listening may begin inside a character, and lines are noisy. */
const MIN_SHARE = 0.95;

/**
 * The mode of 7-bit text that was read as 8N1, where each byte's top bit is
 * really its parity bit or its first stop bit. `undefined` for all other input.
 */
export function guessSevenBitMode(
  bytes: Uint8Array,
): "7E1" | "7O1" | "7N2" | undefined {
  if (bytes.length < MIN_LENGTH || textShare(bytes) > MIN_SHARE) return;
  const text = bytes.map((byte) => byte & 0x7f);
  // A wrong baud rate often gives the same few values again and again.
  if (textShare(text) < 0.85 || new Set(text).size < 5) return;
  const most = (test: (byte: number) => boolean): boolean =>
    bytes.filter(test).length >= MIN_SHARE * bytes.length;
  if (most((byte) => byte >= 0x80)) {
    // Cyrillic in an 8-bit code page has top bits too, but not in its line ends.
    return bytes.includes(0x8a) || bytes.includes(0x8d) ? "7N2" : undefined;
  }
  if (most((byte) => !hasOddParity(byte))) return "7E1";
  if (most(hasOddParity)) return "7O1";
}

function hasOddParity(byte: number): boolean {
  byte ^= byte >> 4;
  byte ^= byte >> 2;
  return ((byte ^ byte >> 1) & 1) === 1;
}
