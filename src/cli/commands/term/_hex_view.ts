import { stripAnsi } from "../../../util/ansi.ts";
import { hexDigits, hexRow, toHex } from "../../../util/hex.ts";

const ROW = 16;
/** The width of a row of 16 bytes with its offset and its text. */
const ROW_WIDTH = 78;
/** The columns at which its offset, and each half of its digits, end. */
const OFFSET_WIDTH = 8;
const HALVES = [33, 58];

/** Lays bytes out in hex as they come. */
export interface HexView {
  /** `offset` is that of the first byte; bytes that were typed have none. */
  push(
    bytes: Uint8Array,
    offset: number | undefined,
    stamp?: () => string,
  ): string;
  /** Something else has moved the cursor to a new line. */
  newLine(): void;
}

/** For a screen: rows as in `hexdump -C`. The last is redrawn as it fills. */
export class HexDump implements HexView {
  readonly #columns: () => number;
  #row: number[] = [];
  #size = ROW;
  #label = "";
  #isTyped = false;

  constructor(columns: () => number) {
    this.#columns = columns;
  }

  push(
    bytes: Uint8Array,
    offset: number | undefined,
    stamp?: () => string,
  ): string {
    let text = "";
    if (this.#row.length > 0 && this.#isTyped !== (offset === undefined)) {
      text = "\r\n";
      this.newLine();
    }
    this.#isTyped = offset === undefined;
    const columns = this.#columns();
    for (let at = 0; at < bytes.length;) {
      if (this.#row.length === 0) {
        const time = stamp?.() ?? "";
        // A row that wraps could not be redrawn.
        this.#size = stripAnsi(time).length + ROW_WIDTH < columns
          ? ROW
          : ROW / 2;
        this.#label = time +
          (offset === undefined ? "sent    " : hexDigits(offset + at, 8));
      }
      this.#row.push(
        ...bytes.subarray(at, at += this.#size - this.#row.length),
      );
      text += `\r${this.#draw()}`;
      if (this.#row.length < this.#size) break;
      text += "\r\n";
      this.newLine();
    }
    return text;
  }

  newLine(): void {
    this.#row = [];
  }

  #draw(): string {
    const row = hexRow(0, Uint8Array.from(this.#row));
    // It gets our own label, and a short row loses its empty second half.
    const end = this.#size === ROW
      ? row.slice(HALVES[0])
      : row.slice(HALVES[1]);
    return this.#label + row.slice(OFFSET_WIDTH, HALVES[0]) + end;
  }
}

/** For a pipe, where nothing can be redrawn: rows of digits alone. */
export class HexDigits implements HexView {
  #column = 0;

  push(
    bytes: Uint8Array,
    _offset: number | undefined,
    stamp?: () => string,
  ): string {
    let text = "";
    for (let at = 0; at < bytes.length;) {
      if (this.#column === 0) text += stamp?.() ?? "";
      const row = bytes.subarray(at, at += ROW - this.#column);
      this.#column = (this.#column + row.length) % ROW;
      text += toHex(row, " ") + (this.#column === 0 ? "\r\n" : " ");
    }
    return text;
  }

  newLine(): void {
    this.#column = 0;
  }
}
