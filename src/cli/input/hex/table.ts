import { HexError, hexPairs } from "./dump_row.ts";
import { byteOf } from "./literal.ts";

/** The first columns of Saleae Logic's two exports, and of our own --csv. */
const HEADER =
  /^\s*"?(?:time \[s\]"? *([,;\t]) *"?value|name"? *([,;\t]) *"?type|(?:time.)?kind"?([,;\t])"?offset)\b/i;
const SET_RADIX = "export it with the display radix set to hexadecimal";

/** Reads the rows of a CSV file in which one column holds the bytes. */
export class HexTable {
  readonly #cell: RegExp;
  readonly #header: string[];
  readonly #column: number;
  /** A digit alone means one thing in ASCII, and another in decimal. */
  #radix: "ASCII" | "decimal" | undefined;
  #analyzer: string | undefined;

  /** A table, if `text` is the header of a known one. */
  static open(text: string, line: number): HexTable | undefined {
    const separator = HEADER.exec(text)?.slice(1).join("");
    return separator ? new HexTable(text, separator, line) : undefined;
  }

  private constructor(header: string, separator: string, line: number) {
    this.#cell = new RegExp(
      `(?:^|${separator})(?: *"((?:[^"]|"")*)" *(?=${separator}|$)|([^${separator}]*))`,
      "g",
    );
    this.#header = this.#split(header).map((name) => name.toLowerCase());
    this.#column = this.#header
      .findIndex((name) => ["value", "data", "hex"].includes(name));
    if (this.#column >= 0) return;
    throw new HexError(line, 1, "this table has no column value, data or hex");
  }

  read(text: string, line: number): Uint8Array {
    const cells = this.#split(text);
    const cell = cells[this.#column];
    const refuse = (problem: string) => new HexError(line, 1, problem);
    if (cell === undefined) throw refuse("this row is cut off");
    const name = this.#header[this.#column];
    // Exports that were joined repeat their header.
    if (cell === "" || cell.toLowerCase() === name) return new Uint8Array();
    if (name === "hex") {
      const digits = cell.replaceAll(" ", "");
      if (digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)) {
        return hexPairs(digits);
      }
      throw refuse("its column hex does not hold pairs of hex digits");
    }
    if (name === "data" && cells[0] !== (this.#analyzer ??= cells[0])) {
      throw refuse(
        `this table mixes "${this.#analyzer}" and "${cells[0]}"; export one ` +
          "analyzer at a time",
      );
    }
    const byte = this.#byte(cell);
    if (typeof byte === "number" && byte <= 255) return Uint8Array.of(byte);
    throw refuse(
      `cannot tell which byte "${cell.slice(0, 20)}" is; ${SET_RADIX}`,
    );
  }

  #split(text: string): string[] {
    // The space keeps an empty first cell from matching twice.
    return Array.from(
      ` ${text}`.matchAll(this.#cell),
      ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim(),
    );
  }

  #byte(cell: string): number | string | undefined {
    // As a number, or "A (0x41)".
    const prefixed = /(?:^|\()(0x[\da-f]+|0b[01 ]+)\)?$/i.exec(cell)?.[1];
    if (prefixed) return Number(prefixed.replaceAll(" ", ""));
    if (/^[1-9]\d+$/.test(cell)) this.#radix = "decimal";
    else if (/^\D/.test(cell)) this.#radix = "ASCII";
    else if (cell.length > 1) return undefined;
    if (this.#radix !== "ASCII") return this.#radix && Number(cell);
    // Logic writes a comma, a space and other bytes as COMMA, ' ' and '200'.
    if (cell === "COMMA") return 0x2c;
    if (cell === "' '") return 0x20;
    if (/^'\d+'$/.test(cell)) return Number(cell.slice(1, -1));
    return /^(?:\\x[\da-f]{2}|\\?.)$/i.test(cell) ? byteOf(cell) : undefined;
  }
}
