/** Hex digits with any separators, and with or without `0x` or `\x`. */
import { HexError, hexPairs } from "./dump_row.ts";

/** Separators, `\xNN`, digits with or without `0x`, or anything else. */
const TOKEN =
  /([\s,;:\-\u2013{}[\]()"']+)|((?:b["'])?\\x|0x)?((?:(?!0x)[\da-f])+)|0x|[^]/giu;

/** The usual form, which needs no further look. */
export const PAIRS: RegExp = /^ ?[\da-f]{2}(?: [\da-f]{2})+ ?$/i;

/** A line that begins with a word. */
const TITLE = /^[\s"]*[a-f]*(?![a-f])\p{L}/iu;

/** The bytes of `text`, which begins at `line` and `column`. */
export function readPlain(
  text: string,
  line: number,
  column: number,
): Uint8Array {
  if (PAIRS.test(text)) return hexPairs(text.replaceAll(" ", ""));
  let all = "";
  for (const token of text.matchAll(TOKEN)) {
    const [match, separator, prefix, digits] = token;
    if (separator) continue;
    const next = text[token.index + match.length] ?? "";
    const problem = problemWith(match, prefix, digits, next);
    if (problem) {
      const advice = column === 1 && TITLE.test(text)
        ? '; if this line is a title, remove it or put "# " before it'
        : "";
      throw new HexError(line, column + token.index, problem + advice);
    }
    all += digits.padStart(2, "0");
  }
  return hexPairs(all);
}

/** Whether `readPlain` finds bytes in `text`, and nothing else. */
export function isPlain(text: string): boolean {
  if (/[g-wyz.]/i.test(text)) return false;
  let hasBytes = false;
  for (const [match, separator, prefix, digits] of text.matchAll(TOKEN)) {
    if (separator) continue;
    if (problemWith(match, prefix, digits, "")) return false;
    hasBytes = true;
  }
  return hasBytes;
}

/** A place near the end of an unfinished line where no byte is cut. */
export function plainCut(text: string): number {
  let cut = 0;
  for (const token of text.matchAll(TOKEN)) {
    const [match, , prefix = "", digits] = token;
    // What lies near the end may still turn out to begin a prefix.
    const limit = text.length - 8;
    if (token.index > limit) break;
    cut = token.index;
    const room = Math.min(token.index + match.length, limit) - cut - 8;
    if (!digits && room > 0) cut += room;
    else if (digits && room > 2) cut += prefix.length + (room & ~1);
  }
  return cut;
}

function problemWith(
  match: string,
  prefix: string | undefined,
  digits: string | undefined,
  next: string,
): string | undefined {
  const shown = `"${match.length > 20 ? `${match.slice(0, 20)}...` : match}"`;
  if (/^0x$/i.test(match)) return `${shown} has no digits`;
  if (!digits) return `${shown} is not a hex digit`;
  if (prefix?.includes("\\") && digits.length > 2) {
    return `${shown} could be hex, or one byte and then text; ` +
      "put \\x before every byte";
  }
  if (digits.length % 2 === 0 || prefix && digits.length === 1) return;
  if (/[g-z]/i.test(next)) {
    return `${shown} is followed by "${next}", which is not a hex digit`;
  }
  return `${shown} has an odd number of digits; write two for each byte` +
    (digits.length === 7 ? ", or dump with hexdump -C or xxd" : "");
}
