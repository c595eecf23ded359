import { stripAnsi } from "../util/ansi.ts";
import { concat } from "../util/bytes.ts";
import { decodeTextChunks } from "../util/saved_text.ts";
import type { Chunks } from "./chunks.ts";
import {
  type DumpRow,
  HexError,
  hexPairs,
  parseDumpRow,
  withoutTextColumn,
} from "./hex/dump_row.ts";
import { isHeading, refuseOtherFormats, RULER } from "./hex/lines.ts";
import { isCode, LiteralReader } from "./hex/literal.ts";
import { plainCut, readPlain } from "./hex/plain.ts";
import { COMMENT, prefixLength, refuseStrayNumber } from "./hex/prefix.ts";
import { RowShape } from "./hex/row_shape.ts";
import { DumpRows } from "./hex/dump.ts";
import { HexTable } from "./hex/table.ts";

/** No row of a dump is longer, so a longer line is read in pieces. */
const LONG_LINE = 4096;
/** A table's row cannot be read in pieces. */
const MAX_TABLE_ROW = 16 * 2 ** 20;
/** A line of our own --json, up to its wire bytes. */
const JSON_START = /^\s*\{.*?"hex"\s*:\s*"/;
/** libmodbus and mbpoll print a request as [01][03], and its reply as <01><03>. */
const IN_ANGLES = /^(?:<[\da-f]{2}>)+\s*$/i;
const squared = (text: string): string => text.replace(/<(..)>/g, "[$1]");

/**
 * Reads hex as people paste it, in constant memory: plain digits with any
 * separators, logs with prefixes, dumps, source code, CSV and our own JSON. What
 * could mean two things throws `HexError`. Chunking never changes the bytes.
 *
 * The start of a line decides how the rest is read:
 *
 * | form      | the rest is                                          |
 * | --------- | ---------------------------------------------------- |
 * | undefined | not known yet                                        |
 * | plain     | digits and separators                                |
 * | literal   | source code                                          |
 * | json      | digits up to a quote, after which the form is "done" |
 * | done      | ignored                                              |
 */
export class HexReader {
  /** The unread end of the current line, which begins at `#column`. */
  #rest = "";
  #line = 1;
  #column = 1;
  #form: "plain" | "literal" | "json" | "done" | undefined;
  #endedInCr = false;
  #hadPrefix = false;
  /** The row that the latest line was, and the shape of a recent one. */
  #row: DumpRow | undefined;
  #shape: RowShape | undefined;
  /** A line that is a heading if a dump follows, and data otherwise. */
  #ruler = "";
  #table: HexTable | undefined;
  readonly #rows = new DumpRows();
  readonly #literal = new LiteralReader();

  /** The bytes that `text` completes. */
  *push(text: string): Generator<Uint8Array> {
    if (text === "") return;
    const skipsLf = this.#endedInCr && text.startsWith("\n");
    this.#endedInCr = text.endsWith("\r");
    const ends = /\r\n?|\n/g;
    let at = +skipsLf;
    for (let end; ends.lastIndex = at, (end = ends.exec(text));) {
      const whole = this.#rest + text.slice(at, end.index);
      at = ends.lastIndex;
      this.#rest = whole;
      this.#row = undefined;
      yield* this.#read(true);
      if (this.#row) at = yield* this.#readLikeRows(whole + end[0], text, at);
    }
    this.#rest += text.slice(at);
    const limit = this.#table ? MAX_TABLE_ROW : LONG_LINE;
    if (this.#rest.length > limit) yield* this.#read(false);
  }

  /** The bytes of a last line that has no end. */
  *end(): Generator<Uint8Array> {
    yield* this.#read(true);
    yield* this.#endDump();
    if (!this.#literal.isOpen) return;
    throw new HexError(this.#line - 1, 1, "the array or comment does not end");
  }

  /** Reads the rows at `at` that are shaped like `line`, and returns their end. */
  *#readLikeRows(
    line: string,
    text: string,
    at: number,
  ): Generator<Uint8Array, number> {
    // A prefix, or a colour, differs from row to row.
    if (this.#hadPrefix || line.includes("\x1b")) return at;
    const { nextOffset } = this.#rows;
    const run = this.#shape?.read(text, at, nextOffset) ??
      (this.#shape = RowShape.of(line, this.#row!))?.read(text, at, nextOffset);
    if (!run) return at;
    this.#rows.skipTo(run.last);
    this.#line += run.rows;
    yield run.bytes;
    return run.end;
  }

  /** Reads the rest of a line, or as much as is safe of one that goes on. */
  *#read(ends: boolean): Generator<Uint8Array> {
    if (this.#form === undefined) yield* this.#readStart(ends);
    const text = this.#rest;
    if (this.#form === "literal") {
      const { bytes, used } = this.#literal
        .read(text, ends, this.#line, this.#column);
      this.#advance(used);
      yield bytes;
    } else if (this.#form === "done") this.#advance(text.length);
    else {
      const quote = this.#form === "json" ? text.indexOf('"') : -1;
      const cut = quote >= 0 ? quote : ends ? text.length : plainCut(text);
      yield readPlain(text.slice(0, cut), this.#line, this.#column);
      this.#advance(cut);
      if (quote >= 0) this.#form = "done";
    }
    if (!ends) return;
    this.#rest = "";
    this.#line++;
    this.#column = 1;
    this.#form = undefined;
  }

  /** Sets the form. A line that is a row of a dump or a table is read here. */
  *#readStart(ends: boolean): Generator<Uint8Array> {
    const line = this.#line;
    const isWhole = ends && this.#rest.length <= LONG_LINE;
    if (isWhole) this.#rest = stripAnsi(this.#rest).replace(IN_ANGLES, squared);
    const head = this.#rest.slice(0, LONG_LINE).replaceAll("\xa0", " ");
    this.#form = "done";
    if (head.trim() === "" && isWhole) return;
    if (!this.#literal.isOpen && isHeading(head)) return;
    if (this.#table) {
      if (!ends) throw new HexError(line, 1, "this row is longer than 16 MiB");
      return yield this.#table.read(this.#rest, line);
    }
    if (!this.#literal.isOpen) {
      this.#table = HexTable.open(head);
      if (this.#table) return;
      const prefix = JSON_START.test(head) || isCode(head)
        ? 0
        : prefixLength(head, this.#hadPrefix);
      this.#hadPrefix = prefix > 0;
      this.#advance(prefix);
      if (isWhole) {
        if (yield* this.#readDumpLine()) return;
        if (prefix === 0) refuseOtherFormats(head, line);
      }
    }
    yield* this.#endDump();

    const start = this.#rest.slice(0, LONG_LINE / 2);
    const json = JSON_START.exec(start)?.[0].length;
    const code = json ?? this.#literal.begin(start);
    this.#form = json ? "json" : code === undefined ? "plain" : "literal";
    this.#advance(code ?? 0);
    if (this.#form !== "plain") return;
    if (isWhole) {
      this.#rest = withoutTextColumn(this.#rest).replace(COMMENT, "");
    }
    const prefix = head.slice(0, this.#column - 1);
    // Of a longer line, the whole words of its head are judged.
    const judged = isWhole
      ? this.#rest
      : head.slice(prefix.length, head.lastIndexOf(" ") + 1);
    refuseStrayNumber(prefix, judged, line);
  }

  /** Returns whether the line belongs to a dump. */
  *#readDumpLine(): Generator<Uint8Array, boolean> {
    // Padded, so that an error's column counts the prefix too.
    const text = " ".repeat(this.#column - 1) + this.#rest;
    const row = parseDumpRow(text, this.#line, this.#rows.isOpen);
    if (row) {
      this.#ruler = "";
      this.#row = row;
      yield* this.#rows.add(row, this.#line);
    } else if (text.trim() === "*") this.#rows.addStar(this.#line);
    else if (RULER.test(text)) {
      yield* this.#endDump();
      this.#ruler = text;
    } else return /^[\s-]*$/.test(text);
    return true;
  }

  *#endDump(): Generator<Uint8Array> {
    this.#rows.end();
    if (this.#ruler) yield hexPairs(this.#ruler.replace(/\s/g, ""));
    this.#ruler = "";
  }

  #advance(length: number): void {
    this.#rest = this.#rest.slice(length);
    this.#column += length;
  }
}

/** One line of pairs of digits, with single spaces or colons between them. */
const ONLY_DIGITS = /^\s*:?(?:[\da-f]{2}[ :]?)+\s*$/i;
/** A row of a dump, unless the number at its start is data. */
const MAY_BE_ROW = /^\s*[\da-f]{4,16}(?: [\da-f]{2}){8}/i;

/**
 * The bytes of a text that a person typed, such as the MESSAGE of `send`. It
 * can be all that `HexReader` takes. But in a line of digits alone, each digit
 * is data, even where a file would have a time, an offset or od's words.
 */
export function parseHex(text: string): Uint8Array {
  if (ONLY_DIGITS.test(text) && !MAY_BE_ROW.test(text)) {
    return readPlain(text, 1, 1);
  }
  const reader = new HexReader();
  const parts = [];
  let size = 0;
  for (const pieces of [reader.push(text), reader.end()]) {
    for (const piece of pieces) {
      if ((size += piece.length) > 2 ** 20) {
        throw new HexError(1, 1, "this is more than 1 MiB");
      }
      parts.push(piece);
    }
  }
  return concat(parts);
}

/** Whether these bytes are probably hex digits or a dump of them. */
export function looksLikeHex(sample: Uint8Array): boolean {
  try {
    const pieces = new HexReader().push(
      new TextDecoder().decode(sample) + "\n",
    );
    for (const piece of pieces) if (piece.length >= 4) return true;
  } catch {
    // The first line decides, and it is not hex.
  }
  return false;
}

/** The bytes of a file of hex. `name` is what errors call it. */
export async function* fromHex(chunks: Chunks, name: string): Chunks {
  const reader = new HexReader();
  try {
    for await (const text of decodeTextChunks(chunks)) {
      yield* batched(reader.push(text));
    }
    yield* batched(reader.end());
  } catch (error) {
    if (!(error instanceof HexError)) throw error;
    throw new Error(`Cannot read ${name} as hex: ${error.message}`);
  }
}

/** Joins short rows, and gives the ones before an error ahead of it. */
function* batched(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
  const batch: Uint8Array[] = [];
  let size = 0;
  try {
    for (const piece of pieces) {
      batch.push(piece);
      if ((size += piece.length) < 65536) continue;
      size = 0;
      yield concat(batch.splice(0));
    }
  } catch (error) {
    yield concat(batch);
    throw error;
  }
  yield concat(batch);
}
