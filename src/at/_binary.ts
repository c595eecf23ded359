/** Finds the headers that raw bytes follow. No I/O. */
import { refuse } from "../util/checks.ts";
import { toLatin1 } from "../util/latin1.ts";

/** The most bytes in the data after a header. */
export const MAX_DATA_LENGTH = 1024 * 1024;
export const MAX_HEADER_LENGTH = 512;

/** In a RegExp's source: first what matches no character, and then what does. */
const TOKEN =
  /\(\?(?:<?[:=!]|<\w+>)|\{[\d,]+\}|\\[bB]|[()|*+?^$]|(\[(?:\\.|[^\\\]])*\]|\\(?:[pPu]\{.*?\}|k<\w+>|u\w{4}|x\w\w|c\w|.)|.)/gs;

/** One of the `binary` patterns. Neither RegExp keeps a `lastIndex`. */
export interface HeaderPattern {
  whole: RegExp;
  /** Matches a text that ends inside a match of `whole`. */
  begun: RegExp;
}

export function headerPattern(pattern: RegExp): HeaderPattern {
  // With an empty alternative it matches, and so shows how many groups it has.
  const hasGroup = pattern instanceof RegExp &&
    new RegExp(`${pattern.source}|`, pattern.flags).exec("")!.length > 1;
  if (!hasGroup) {
    refuse(
      "a binary header",
      pattern,
      "a RegExp whose first group is the length",
    );
  }
  const flags = pattern.flags.replace(/[gy]/g, "");
  // The end of the text may stand for each character.
  const lenient = pattern.source.replace(
    TOKEN,
    (token, character) => character ? `(?:${token}|(?![^]))` : token,
  );
  return {
    whole: new RegExp(pattern.source, flags),
    begun: new RegExp(`(?:${lenient})(?![^])`, flags),
  };
}

/**
 * The header that begins in the first line of `bytes`, which has `lineLength`
 * bytes with its end. It may go on over more lines, and is "begun" while those
 * can still come. One with an impossible size is plain text.
 */
export function findHeader(
  patterns: readonly HeaderPattern[],
  bytes: Uint8Array,
  lineLength: number,
): { length: number; size: number } | "begun" | undefined {
  if (patterns.length === 0) return undefined;
  const limit = Math.min(bytes.length, MAX_HEADER_LENGTH);
  let text = toLatin1(bytes.subarray(0, Math.min(lineLength, limit)));
  const textLength = text.replace(/\r?\n?$/, "").length;
  for (;;) {
    for (const { whole } of patterns) {
      const match = whole.exec(text);
      if (!match || !/^\d+$/.test(match[1])) continue;
      const size = Number(match[1]);
      if (size > MAX_DATA_LENGTH) continue;
      return { length: match.index + match[0].length, size };
    }
    patterns = patterns.filter(({ whole, begun }) =>
      !whole.test(text) && (begun.exec(text)?.index ?? Infinity) < textLength
    );
    if (patterns.length === 0 || text.length === MAX_HEADER_LENGTH) return;
    if (text.length === limit) return "begun";
    const end = bytes.subarray(0, limit).indexOf(0x0a, text.length) + 1;
    text = toLatin1(bytes.subarray(0, end || limit));
  }
}
