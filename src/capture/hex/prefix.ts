/**
 * The one rule for what a logger puts before a line's bytes. A prefix ends with
 * its last mark: a time, or a word that cannot be bytes and ends in one of
 * `: < > ] )`. It never hides bytes: a line in which it might is refused.
 */
import { HexError } from "./dump_row.ts";
import { isPlain, PAIRS } from "./plain.ts";

/** A word, where brackets may hold spaces, as in "[   12.3]" or "(8 bytes):". */
const WORD = /\[[^[\]]*\]:?|[^\s[(]*\([^()]*\):?|[^\s[]+|\[/g;
/** The offset of a dump may have an odd number of digits. */
const OFFSET = /^(?:0x)?[\da-f]{4,}:?$/i;
const CLOCK = /^[[(]?\+?\d\d?:[0-5]\d:[0-6]\d[\])]?:?$/;
const DATE = /^(?:\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4}),?$/;
/** A word with a clock or a fraction in it, where it cannot be bytes. */
const TIME = /\d:\d\d|^\+?\d+\.\d{3,}$|^[AP]M$/;
const COMMENT = /\s(?:#|\/\/).*/;
const TRIPLES = /^(?:\s*\[?[\da-f]{2}:[\da-f]{2}:[\da-f]{2}\]?,?)+\s*$/i;

/**
 * The length of the prefix of `text`, or 0. `expected` says that the line above
 * had one: only then is a line of "10:15:01" a time, and not three bytes.
 */
export function prefixLength(text: string, expected: boolean): number {
  if (!/[:<>\]).]/.test(text) || !expected && TRIPLES.test(text)) return 0;
  let length = 0;
  /** Whether bytes here would be the line's data. */
  let mayBeData = true;
  let hasClock = false;
  for (const { 0: word, index } of text.replace(COMMENT, "").matchAll(WORD)) {
    const isClock: boolean = !hasClock && CLOCK.test(word);
    const isBytes: boolean = !isClock && !DATE.test(word) &&
      (OFFSET.test(word) || isPlain(word));
    if (isBytes && mayBeData) break;
    const isTime: boolean = isClock || !isBytes && TIME.test(word);
    const isMark = isTime || !isBytes && /[:<>\])]$/.test(word);
    if (isMark) length = index + word.length;
    hasClock ||= isTime;
    // One number may follow a plain word, as in "Mar 12" or "got 12 bytes:".
    mayBeData = isMark || isBytes;
  }
  return length;
}

/** A word of decimal digits that a time, a date or a count could be. */
const NUMBER = /^(?:\d+(?:[:-]\d+){1,3}:?|[[(]\d+(?:[:-]\d+){0,3}[\])]:?)$/;

/**
 * Throws for a number among the bytes that is not written like them, such as a
 * time in the middle of a line. `text` is what follows `prefix`.
 */
export function refuseStrayNumber(
  prefix: string,
  text: string,
  line: number,
): void {
  if (PAIRS.test(text)) return;
  const words = [...text.matchAll(/[^\s,;]*[\da-f][^\s,;]*/gi)];
  const styleOf = (word: string): string =>
    /^[[(].*[\])]/.test(word) ? "[" : /\w([:-])\w/.exec(word)?.[1] ?? "";
  const isMixed = words.some(([word]) =>
    styleOf(word) !== styleOf(words[0][0])
  );
  const [first, ...rest] = words.map(([word]) => word);
  // A label with no time and no direction, as in "Baud: 9600".
  const isSetting = rest.length === 0 && /^[\d-]+$/.test(first) &&
    /^\D+$/.test(prefix) && !/[<>]|[rt]x/i.test(prefix);
  const isUnixTime = /^\d{10,13}$/.test(first) && rest.length > 1 &&
    rest.every((word) => word.length === 2);
  const stray = isSetting || isUnixTime
    ? words[0]
    : isMixed && words.find(([word]) => NUMBER.test(word));
  if (!stray) return;
  throw new HexError(
    line,
    prefix.length + stray.index + 1,
    `"${stray[0]}" could be bytes, or a time or another number; remove it, ` +
      "or write it like the other bytes",
  );
}
