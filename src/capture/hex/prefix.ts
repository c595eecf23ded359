/**
 * The one rule for what a logger puts before a line's bytes. A prefix ends with
 * its last mark: a time, or a word that cannot be bytes and ends in one of
 * `: < > ] )`. A direction, such as RX, may follow. A prefix never hides
 * bytes: a line in which it might is refused.
 */
import { HexError } from "./dump_row.ts";
import { isPlain, PAIRS } from "./plain.ts";

/** A word, where brackets may hold spaces, as in "[   12.3]" or "(8 bytes):". */
const WORD = /\[[^[\]]*\]:?|[^\s[(]*\([^()]*\):?|[^\s[]+|\[/g;
/** The offset of a dump may have an odd number of digits. */
const OFFSET = /^(?:0x)?[\da-f]{4,}:?$/i;
const CLOCK = /^[[(]?\+?\d\d?:[0-5]\d:[0-6]\d[\])]?:?$/;
const DATE = /^(?:\d{4}-\d\d-\d\d|\d\d-\d\d-\d{4}),?$/;
/** A word that ends with a clock, or is a fraction. No byte is joined to it. */
const TIME =
  /(?:^|[T[(+_/-])\d\d?:\d\d(?::\d\d)?(?:[,:]\d{3,}|\.\d+)?(?:Z|[+-]\d\d:?\d\d)?[\])]?[:,;|]?$|^\+?\d+\.\d{3,}$|^[AP]M$/;
/** What may be a line's data: a number that is no count, or a string of bytes. */
const DATA = /b["']|\b(?:[\\0]x|(?:\d+|(?:[\da-f]{2})+)\b(?! byte))/i;
const ANY_DATE = /^[[(]?\d+([-/.])\d\d?\1\d+[\s\d:.]*[\]),]?$/;
const DIRECTION = /^\s*(?:[rt]x(?=\s)|(?:[rt]x[:=>]|[<>]+)(?=[\da-f]{2}\s))/i;
/** A comment at the end of a line. */
export const COMMENT: RegExp = /\s(?:#|\/\/).*/;
const TRIPLES = /^(?:\s*\[?[\da-f]{2}:[\da-f]{2}:[\da-f]{2}\]?,?)+\s*$/i;

/**
 * The length of the prefix of `text`, or 0. `expected` says that the line above
 * had one: only then is a line of "10:15:01" a time, and not three bytes.
 */
export function prefixLength(text: string, expected: boolean): number {
  const hasMark = /[:<>\]).]/.test(text) && (expected || !TRIPLES.test(text));
  const length = hasMark ? lastMark(text.replace(COMMENT, "").trimEnd()) : 0;
  return length + (DIRECTION.exec(text.slice(length))?.[0].length ?? 0);
}

/** Where the last mark before the bytes ends. */
function lastMark(text: string): number {
  let length = 0;
  /** The length before the first word that may be data. */
  let safeLength: number | undefined;
  /** Whether bytes here would be the line's data. */
  let mayBeData = true;
  let hasClock = false;
  for (const { 0: word, index } of text.matchAll(WORD)) {
    const isClock: boolean = !hasClock && CLOCK.test(word);
    const isBytes: boolean = !isClock && !DATE.test(word) &&
      (OFFSET.test(word) || isPlain(word));
    if (isBytes && mayBeData) break;
    const isTime: boolean = isClock || !isBytes && TIME.test(word);
    const isMark = isTime || !isBytes && /[:<>\])]$/.test(word);
    if (!isTime && !ANY_DATE.test(word) && DATA.test(word)) {
      safeLength ??= length;
    }
    if (isMark) length = index + word.length;
    hasClock ||= isTime;
    // One number may follow a plain word, as in "Mar 12" or "got 12 bytes:".
    mayBeData = isMark || isBytes;
  }
  // What closes a line, as in "<Buffer 01 03>", may close its data.
  const takesAll = length === text.length && !text.endsWith(":");
  return takesAll ? safeLength ?? length : length;
}

/** A word of decimal digits that a time, a date or a count could be. */
const NUMBER = /^(?:\d+(?:[:-]\d+){1,3}:?|[[(]\d+(?:[:-]\d+){0,3}[\])]:?)$/;
/** Python, JavaScript and C write decimal numbers so, and Rust also hex. */
const LIST = /^\s*[[{](?:\s*(?:0|[1-9]\d*)\s*,)+\s*(?:0|[1-9]\d*)?\s*[\]}]/;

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
  if (LIST.test(text)) {
    throw new HexError(
      line,
      prefix.length + text.search(/\S/) + 1,
      'this list could be decimal or hex; put "a =" before it for decimal, or ' +
        "remove its brackets",
    );
  }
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
  // A Unix time, a year, a zone or milliseconds, and then single bytes.
  const isCount = /^(?:-?\d{4,} )+[\da-f]{2}(?: [\da-f]{2})+$/i
    .test([first, ...rest].join(" "));
  // The number of a line, or a short offset.
  const isLabel = /^[\da-f]{2}:$/i.test(first);
  // As in "10:15:01 aa:55:01", which `prefixLength` could not decide.
  const isClock = prefix === "" && rest.length > 0 && CLOCK.test(first);
  const stray = isSetting || isCount || isLabel || isClock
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
