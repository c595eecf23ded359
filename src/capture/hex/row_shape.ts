import { hexValue, textColumn } from "../../util/hex.ts";
import type { DumpRow } from "./dump_row.ts";

/**
 * Where one row of a dump has its offset, its bytes and their text. Nearly all
 * rows are shaped like the one above, and this reads those without a search.
 */
export class RowShape {
  readonly #line: string;
  readonly #offsetAt: number;
  readonly #offsetEnd: number;
  readonly #bytesAt: number[] = [];
  readonly #textAt: number;
  /** The places of spaces, frames and the line end. */
  readonly #fixedAt: number[] = [];

  /** `line` has its line end. A row without an exact text column has no shape. */
  static of(line: string, row: DumpRow): RowShape | undefined {
    // Seven digits are od's, whose radix is in doubt.
    if (row.bytes.length === 0 || row.offset.length === 7) return undefined;
    const shape = new RowShape(line, row);
    return shape.#textAt < 0 ? undefined : shape;
  }

  private constructor(line: string, { column, offset, bytes }: DumpRow) {
    this.#line = line;
    this.#offsetAt = line.indexOf(offset, column - 1);
    let at = this.#offsetEnd = this.#offsetAt + offset.length;
    for (; this.#bytesAt.length < bytes.length && at < line.length; at++) {
      if (hexValue(line.charCodeAt(at)) >= 0) this.#bytesAt.push(at++);
      else this.#fixedAt.push(at);
    }
    const text = textColumn(bytes);
    // Spaces and frames could be found in the wrong place.
    this.#textAt = /^[ |<>]*$/.test(text) ? -1 : line.indexOf(text, at);
    for (; at < line.length; at++) {
      const inText = at >= this.#textAt && at < this.#textAt + text.length;
      if (!inText) this.#fixedAt.push(at);
    }
    for (let i = 0; i < this.#offsetAt; i++) this.#fixedAt.push(i);
  }

  /**
   * Reads the rows from `start` on that have this shape and go on from `offset`.
   * `end` is where they end in `text`, and `last` is the last of them.
   */
  read(
    text: string,
    start: number,
    offset: number,
  ):
    | { bytes: Uint8Array; rows: number; end: number; last: DumpRow }
    | undefined {
    const { length } = this.#line;
    const width = this.#bytesAt.length;
    let bytes = new Uint8Array(width);
    let rows = 0;
    let at = start;
    // A CR at the very end may have its LF in the next text.
    for (; at + length < text.length; at += length, rows++) {
      if (bytes.length === rows * width) {
        const larger = new Uint8Array(4 * bytes.length);
        larger.set(bytes);
        bytes = larger;
      }
      const to = rows * width;
      if (!this.#readRow(text, at, offset + to, bytes, to)) break;
    }
    if (rows === 0) return undefined;
    const size = rows * width;
    const last = {
      offset: text.slice(
        at - length + this.#offsetAt,
        at - length + this.#offsetEnd,
      ),
      column: this.#offsetAt + 1,
      bytes: bytes.slice(size - width, size),
    };
    return { bytes: bytes.subarray(0, size), rows, end: at, last };
  }

  #readRow(
    text: string,
    start: number,
    offset: number,
    bytes: Uint8Array,
    to: number,
  ): boolean {
    let found = 0;
    for (let at = this.#offsetAt; at < this.#offsetEnd; at++) {
      const digit = hexValue(text.charCodeAt(start + at));
      if (digit < 0) return false;
      found = found * 16 + digit;
    }
    if (found !== offset) return false;
    const line = this.#line;
    if (line.endsWith("\r") && text[start + line.length] === "\n") return false;
    for (const at of this.#fixedAt) {
      if (text.charCodeAt(start + at) !== line.charCodeAt(at)) return false;
    }
    let shown = start + this.#textAt;
    for (const at of this.#bytesAt) {
      const byte = hexValue(text.charCodeAt(start + at)) << 4 |
        hexValue(text.charCodeAt(start + at + 1));
      const character = byte >= 0x20 && byte < 0x7f ? byte : 0x2e;
      if (byte < 0 || text.charCodeAt(shown++) !== character) return false;
      bytes[to++] = byte;
    }
    return true;
  }
}
