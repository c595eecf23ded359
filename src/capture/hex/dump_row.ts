import { fromHexPairs, textColumn } from "../../util/hex.ts";

/** Text that is not hex, or could mean two things. */
export class HexError extends Error {
  constructor(line: number, column: number, problem: string) {
    super(`line ${line}, column ${column}: ${problem}`);
  }
}

export interface DumpRow {
  /** Its digits, in a radix that the rows together show. */
  offset: string;
  /** Where the offset stands in its line. */
  column: number;
  /** Empty for the bare offset that ends a `hexdump -C`. */
  bytes: Uint8Array;
}

const OFFSET = /^(\s*)(?:0x)?([\da-f]{4,16})(:?)(?=\s|$)/i;
const GROUP = /\s+((?:[\da-f]{2})+)(?=\s|$)/giy;

/** The bytes of digits that are known to be pairs of hex. */
export function hexPairs(digits: string): Uint8Array {
  return fromHexPairs(digits)!;
}

function columnOf(digits: string): string {
  return textColumn(hexPairs(digits));
}

/** Mail and web pages squeeze spaces, so columns are compared without them. */
function squeeze(text: string): string {
  return text.replace(/\s+/g, "");
}

/**
 * Dumps differ in how their text column shows other bytes, and in its frame,
 * but all show letters and digits as they are.
 */
function lettersOf(text: string): string {
  return text.replace(/[^A-Za-z\d]/g, "");
}

/** `text` without a text column after a "|", as in Zephyr's log. */
export function withoutTextColumn(text: string): string {
  const [, digits, column] = /^(\s*(?:[\da-f]{2}\s+)+)\|(.*)$/i.exec(text) ??
    [];
  const matches = digits !== undefined &&
    lettersOf(columnOf(squeeze(digits))) === lettersOf(column);
  return matches ? digits : text;
}

/**
 * `text` as a row of `xxd`, `hexdump -C` or a dump like theirs, or `undefined`
 * if it is plain hex. An offset and a text column can both look like data, so
 * the column is found by checking it against the bytes.
 */
export function parseDumpRow(
  text: string,
  line: number,
  inDump: boolean,
): DumpRow | undefined {
  const start = OFFSET.exec(text);
  if (!start) return undefined;
  const [head, indent, offset, colon] = start;
  const body = text.slice(head.length).trimEnd();
  const groups = [...body.matchAll(GROUP)];
  const digitsOf = (count: number) =>
    groups.slice(0, count).map((group) => group[1]).join("");
  const after = (count: number) =>
    body.slice(groups[count]?.index ?? endOf(groups.at(-1))).trimStart();
  const row = (count: number) => ({
    offset,
    column: indent.length + 1,
    bytes: hexPairs(digitsOf(count)),
  });
  const refuse = (rest: string, problem: string) =>
    new HexError(line, text.trimEnd().length - rest.length + 1, problem);

  if (body === "") return inDump ? row(0) : undefined;
  if (groups.length === 0) return undefined;
  const tail = after(groups.length);
  if (!colon && /^(\|.*\||>.*<)$/.test(tail)) return row(groups.length);

  // Here "2020 3431 41" would look like a row. So a row needs a colon, or
  // the single bytes that dumps without a colon have.
  const inPairs = groups[0][1].length === 2;
  if (!colon && !inPairs) return undefined;
  // od has no text column but the one above.
  if (!colon && !tail && offset.length === 7) return row(groups.length);
  const expected = inDump || /^000/.test(offset);
  const squeezed = squeeze(body);
  let shown = "";
  let used = 0;
  for (const [i, [, digits]] of groups.entries()) {
    shown += squeeze(columnOf(digits));
    used += digits.length;
    if (used + shown.length !== squeezed.length) continue;
    if (squeezed.endsWith(shown) && (expected || tail)) return row(i + 1);
  }

  if (inPairs && expected) {
    for (let count = groups.length; count > 0; count--) {
      const column = after(count);
      const letters = lettersOf(columnOf(digitsOf(count)));
      // A column that looks like hex needs a place of its own, as Format-Hex has.
      const isSetOff = offset.length === 16 &&
        (count === 16 || /^\s\s/.test(groups[count]?.[0] ?? ""));
      if ((tail || isSetOff) && letters === lettersOf(column)) {
        return row(count);
      }
    }
  }

  // xxd sets its column off by two spaces, and ignores it when bytes are edited.
  const gap = groups.findIndex((group, i) => i > 0 && /^\s\s/.test(group[0]));
  const count = gap < 0 ? groups.length : gap;
  const column = after(count);
  if (colon && column) {
    const fits = column.length === columnOf(digitsOf(count)).trim().length;
    const isSetOff = body.slice(0, -column.length).endsWith("  ");
    if (fits && isSetOff && groups[0][1].length <= 4) return row(count);
    if (isSetOff && (tail || !inPairs)) {
      throw refuse(
        column,
        "this text column does not match its bytes; dump with plain xxd",
      );
    }
  }
  const likeHexdump = offset.length === 8 && /^\s\s/.test(body) ||
    // od -Ax, and Format-Hex.
    /^(?:0{6}|0{8}[\da-f]{8})$/i.test(offset);
  if (tail) {
    if (!inDump && !(expected && (colon || likeHexdump))) return undefined;
    throw refuse(tail, "this is neither hex bytes nor their text column");
  }
  // A row whose text column was cut off.
  if (inDump || expected && (colon || likeHexdump)) {
    return row(groups.length);
  }
  const allPairs = groups.every((group) => group[1].length === 2);
  if (!colon && !(allPairs && (groups.length >= 8 || likeHexdump))) return;
  throw new HexError(
    line,
    indent.length + 1,
    `"${offset}" could be an offset or data; remove it, or split it into bytes`,
  );
}

function endOf(match: RegExpExecArray | undefined): number {
  return match ? match.index + match[0].length : 0;
}
