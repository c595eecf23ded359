import { type DumpRow, HexError } from "./dump_row.ts";

/** The most that one `*` may stand for. */
const MAX_REPEATED = 2 ** 32;

/** Follows the rows of a dump: checks their offsets, and fills in each `*`. */
export class DumpRows {
  /** The latest row, while a dump is being read. */
  #row: DumpRow | undefined;
  /** The radixes that fit the offsets so far, the most likely first. */
  #radixes: number[] = [];
  /** The line of a `*` that awaits the next offset. */
  #starLine: number | undefined;

  get isOpen(): boolean {
    return this.#row !== undefined;
  }

  /** The offset that the next row has, if its radix is 16 and no `*` came. */
  get nextOffset(): number {
    const row = this.#row;
    return row && this.#starLine === undefined && this.#radixes[0] === 16
      ? parseInt(row.offset, 16) + row.bytes.length
      : NaN;
  }

  /** Rows up to `row` were read and checked elsewhere. */
  skipTo(row: DumpRow): void {
    this.#row = row;
  }

  /** The bytes of `row`, after those that a `*` before it stands for. */
  *add(row: DumpRow, line: number): Generator<Uint8Array> {
    const before = this.#row;
    // An offset of 0 begins another dump.
    if (before && (/[^0]/.test(row.offset) || this.#starLine !== undefined)) {
      yield* repeat(before.bytes, this.#gap(before, row, line));
    } else {
      // Only od has seven digits. They are octal, or decimal with -Ad.
      this.#radixes = row.offset.length === 7 ? [8, 10, 16] : [16];
    }
    this.#starLine = undefined;
    this.#row = row.bytes.length > 0 ? row : undefined;
    yield row.bytes;
  }

  addStar(line: number): void {
    this.#starLine = line;
    if (!this.#row) this.end();
  }

  end(): void {
    this.#row = undefined;
    if (this.#starLine === undefined) return;
    throw new HexError(
      this.#starLine,
      1,
      "no offset follows this *, so the number of repeats is unknown; " +
        "add the dump's last line, or dump with -v",
    );
  }

  /** How many bytes were left out between two rows. */
  #gap(before: DumpRow, row: DumpRow, line: number): number {
    const starred = this.#starLine !== undefined;
    const { length } = before.bytes;
    const endIn = (radix: number) => parseInt(before.offset, radix) + length;
    const gapIn = (radix: number) => parseInt(row.offset, radix) - endIn(radix);
    const [likely] = this.#radixes;
    this.#radixes = this.#radixes.filter((radix) => {
      const gap = gapIn(radix);
      return starred ? gap >= 0 && gap % length === 0 : gap === 0;
    }).slice(0, starred ? 1 : undefined);
    const gap = this.#radixes.length > 0 ? gapIn(this.#radixes[0]) : NaN;
    if (gap <= MAX_REPEATED) return gap;
    throw new HexError(
      line,
      row.column,
      gap > MAX_REPEATED
        ? "this offset makes the * above stand for more than 4 GiB"
        : `offset ${row.offset.replace(/^0+(?=.)/, "")} does not follow the ` +
          `rows above, which end at ${endIn(likely).toString(likely)}; ` +
          "is a row missing or damaged?",
    );
  }
}

/** `length` bytes of `row` over and over, in pieces. */
function* repeat(row: Uint8Array, length: number): Generator<Uint8Array> {
  const size = Math.min(length, row.length * Math.ceil(65536 / row.length));
  const block = new Uint8Array(size).map((_, i) => row[i % row.length]);
  for (; length > 0; length -= size) yield block.slice(0, length);
}
