import { fromHexPairs } from "../../util/hex.ts";
import { HexError } from "./dump_row.ts";
import { byteOf } from "./literal.ts";

/** Columns of Saleae Logic's exports, and of our own --csv. */
const HEADERS = [
  ["time [s]", "value"],
  ["time [s]", "decoded protocol result"],
  ["start_time", "data"],
  ["offset", "hex"],
];
const ANALYZER = /^(?:analyzer )?name$/;
const SET_RADIX = "export it with the display radix set to hexadecimal";

/** The cells of one row of CSV. */
function split(row: string, separator: string): string[] {
  const quoted = `"([^"]*(?:""[^"]*)*)" *(?=${separator}|$)`;
  const cell = new RegExp(
    `${separator}(?: *${quoted}|([^${separator}]*))`,
    "g",
  );
  return Array.from(
    (separator + row).matchAll(cell),
    ([, inQuotes, bare]) => inQuotes?.replaceAll('""', '"') ?? bare.trim(),
  );
}

/** Reads the rows of a CSV file in which one column holds the bytes. */
export class HexTable {
  readonly #separator: string;
  readonly #header: string[];
  readonly #column: number;
  /** A digit alone means one thing in ASCII, and another in decimal. */
  #radix: "ASCII" | "decimal" | undefined;
  #analyzer: string | undefined;

  /** A table, if `text` is the header of a known one. */
  static open(text: string): HexTable | undefined {
    const separator = /[,;\t]/.exec(text)?.[0];
    if (!separator || !/time|offset/i.test(text)) return undefined;
    const names = split(text.toLowerCase(), separator);
    const known = HEADERS.find((all) => all.every((n) => names.includes(n)));
    return known && new HexTable(separator, names, known[1]);
  }

  private constructor(separator: string, names: string[], column: string) {
    this.#separator = separator;
    this.#header = names;
    this.#column = names.indexOf(column);
  }

  read(text: string, line: number): Uint8Array {
    const cells = split(text, this.#separator);
    const cell = cells[this.#column];
    const refuse = (problem: string) => new HexError(line, 1, problem);
    if (cell === undefined) throw refuse("this row is cut off");
    const name = this.#header[this.#column];
    // Exports that were joined repeat their header.
    if (cell === "" || cell.toLowerCase() === name) return new Uint8Array();
    if (name === "hex") {
      const bytes = fromHexPairs(cell.replaceAll(" ", ""));
      if (bytes) return bytes;
      throw refuse("its column hex does not hold pairs of hex digits");
    }
    const analyzer = cells[this.#header.findIndex((n) => ANALYZER.test(n))];
    if (analyzer !== (this.#analyzer ??= analyzer)) {
      throw refuse(
        `this table mixes "${this.#analyzer}" and "${analyzer}"; export one ` +
          "analyzer at a time",
      );
    }
    const byte = this.#byte(cell);
    if (typeof byte === "number" && byte <= 255) return Uint8Array.of(byte);
    throw refuse(
      `cannot tell which byte "${cell.slice(0, 20)}" is; ${SET_RADIX}`,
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
