import { type DumpRow, HexError, hexPairs, parseDumpRow } from "./hex_dump.ts";

/** No row of a dump is longer, so a longer line is read in pieces. */
const LONG_LINE = 4096;
/** The most that one `*` may stand for. */
const MAX_REPEATED = 2 ** 32;
/** Separators, `\xNN`, digits with or without `0x`, or anything else. */
const TOKEN =
  /([\s,;:\-\u2013{}[\]()"']+)|((?:b["'])?\\x|0x)?((?:(?!0x)[\da-f])+)|0x|[^]/giu;
/** What `xxd -i` puts around its array. */
const C_DECLARATION = /^\s*(?:static |const )*unsigned (?:char|int) \w+.*[{;]/;

/**
 * Reads hex as people paste it, in constant memory: plain digits with any
 * separators, and dumps with offsets, text columns and `*` lines. What could
 * mean two things throws `HexError`. Chunking never changes the bytes.
 */
export class HexReader {
  /** The unread end of the current line, which begins at `#column`. */
  #rest = "";
  #line = 1;
  #column = 1;
  #endedInCr = false;
  /** The latest row, while a dump is being read. */
  #row: DumpRow | undefined;
  /** The line of a `*` that awaits the next offset. */
  #starLine: number | undefined;

  /** The bytes that `text` completes. */
  *push(text: string): Generator<Uint8Array> {
    if (text === "") return;
    const skipsLf = this.#endedInCr && text.startsWith("\n");
    this.#endedInCr = text.endsWith("\r");
    const lines = (this.#rest + text.slice(+skipsLf)).split(/\r\n?|\n/);
    this.#rest = lines.pop()!;
    for (const line of lines) yield* this.#readLine(line);
    if (this.#rest.length > LONG_LINE) yield this.#readPiece();
  }

  /** The bytes of a last line that has no end. */
  *end(): Generator<Uint8Array> {
    yield* this.#readLine(this.#rest);
    this.#refuseOpenStar();
  }

  *#readLine(text: string): Generator<Uint8Array> {
    const whole = this.#column === 1 && text.length <= LONG_LINE;
    const row = whole && parseDumpRow(text, this.#line, !!this.#row);
    if (row) yield* this.#readRow(row);
    else if (this.#row && text.trim() === "*") this.#starLine = this.#line;
    else if (text.trim() !== "" && !(whole && C_DECLARATION.test(text))) {
      yield this.#readPlain(text);
    }
    this.#line++;
    this.#column = 1;
  }

  *#readRow(row: DumpRow): Generator<Uint8Array> {
    const before = this.#row;
    const starred = this.#starLine !== undefined;
    // An offset of 0 begins another dump.
    if (before && (row.offset !== 0 || starred)) {
      const expected = before.offset + before.bytes.length;
      const gap = row.offset - expected;
      const fits = starred
        ? gap >= 0 && gap % before.bytes.length === 0
        : gap === 0;
      if (!fits || gap > MAX_REPEATED) {
        throw new HexError(
          this.#line,
          row.column,
          fits
            ? "this offset makes the * above stand for more than 4 GiB"
            : `offset ${row.offset.toString(16)} does not follow the rows ` +
              `above, which end at ${expected.toString(16)}; ` +
              "is a row missing or damaged?",
        );
      }
      yield* repeat(before.bytes, gap);
    }
    this.#starLine = undefined;
    this.#row = row.bytes.length > 0 ? row : undefined;
    yield row.bytes;
  }

  /** Reads the start of a long line, up to a place where no byte is cut. */
  #readPiece(): Uint8Array {
    const text = this.#rest;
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
    this.#rest = text.slice(cut);
    const bytes = this.#readPlain(text.slice(0, cut));
    this.#column += cut;
    return bytes;
  }

  #readPlain(text: string): Uint8Array {
    this.#refuseOpenStar();
    this.#row = undefined;
    let all = "";
    for (const token of text.matchAll(TOKEN)) {
      const [match, separator, prefix, digits] = token;
      if (separator) continue;
      const next = text[token.index + match.length] ?? "";
      const problem = problemWith(match, prefix, digits, next);
      if (problem) {
        throw new HexError(this.#line, this.#column + token.index, problem);
      }
      all += digits.padStart(2, "0");
    }
    return hexPairs(all);
  }

  #refuseOpenStar(): void {
    if (this.#starLine === undefined) return;
    throw new HexError(
      this.#starLine,
      1,
      "no offset follows this *, so the number of repeats is unknown; " +
        "add the dump's last line",
    );
  }
}

function problemWith(
  match: string,
  prefix: string | undefined,
  digits: string | undefined,
  next: string,
): string | undefined {
  const shown = `"${match.length > 20 ? `${match.slice(0, 20)}...` : match}"`;
  if (/^0x$/i.test(match)) return `${shown} has no digits`;
  if (!digits) return `${shown} is no hex digit`;
  if (prefix?.includes("\\") && digits.length > 2) {
    return `${shown} could be hex, or one byte and then text; ` +
      "put \\x before every byte";
  }
  if (digits.length % 2 === 0 || prefix && digits.length === 1) return;
  if (/[g-z]/i.test(next)) {
    return `${shown} is followed by "${next}", which is no hex digit`;
  }
  return `${shown} has an odd number of digits; write two for each byte` +
    (digits.length === 7 ? ", or dump with hexdump -C or xxd" : "");
}

/** `length` bytes of `row` over and over, in pieces. */
function* repeat(row: Uint8Array, length: number): Generator<Uint8Array> {
  const size = Math.min(length, row.length * Math.ceil(65536 / row.length));
  const block = new Uint8Array(size).map((_, i) => row[i % row.length]);
  for (; length > 0; length -= size) yield block.slice(0, length);
}

/** All the bytes of a short text. */
export function parseHex(text: string): Uint8Array {
  const reader = new HexReader();
  const bytes: number[] = [];
  for (const pieces of [reader.push(text), reader.end()]) {
    for (const piece of pieces) {
      if (bytes.length + piece.length > 2 ** 20) {
        throw new HexError(1, 1, "this is more than 1 MiB");
      }
      for (const byte of piece) bytes.push(byte);
    }
  }
  return Uint8Array.from(bytes);
}
