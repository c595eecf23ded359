import { stripAnsi } from "../../../util/ansi.ts";
import type { Value } from "../../web/mod.ts";
import { type Columns, NAMED_VALUE } from "./_columns.ts";
import {
  convert,
  type DecimalSign,
  decimalSignOf,
  toNumber,
} from "./_quantity.ts";
import { notANumber, parseReadings, type Readings } from "./_readings.ts";
import type { Values } from "./_samples.ts";

/** How many lines of a file are searched for a header before any is plotted. */
const MAX_PREAMBLE = 50;
/** The most lines that one quoted cell may span. */
const MAX_CELL_LINES = 16;
const OPEN_QUOTE = /(?:^|[,;\t])"(?:[^"]|"")*$/;
/** How many samples of a file may wait for a number that shows the decimal sign. */
const MAX_WAITING = 1000;
const MAX_UNITS = 2000;

export interface Line {
  text: string;
  /** When it arrived, if that is known. */
  time?: number;
}

/** A line or a record, with the text that is parsed. */
interface Tidied extends Line {
  plain: string;
}

/** Where the reader puts what it makes of each line. */
export interface TextSink {
  /** `written` is the time in the row's own cell. */
  sample(values: Values, line: Line, written?: number): void;
  /** `why` is given if the line has digits that could not be read. */
  skip(line: Line, why?: string): void;
  /** A cell that is not empty, and has no clear number. */
  oddCell(text: string): void;
}

/** Turns the lines of one input into samples: as a table's rows, or one by one. */
export class TextReader {
  readonly #columns: Columns;
  readonly #sink: TextSink;
  readonly #isFile: boolean;
  /** The first unit of each series. */
  readonly #units = new Map<string, string>();
  /** That of the latest number that could be read in one way only. */
  #decimalSign: DecimalSign | undefined;
  /** A file's first lines. If a table follows, they are its title and its header. */
  #preamble: Tidied[] | undefined;
  /** The lines of a record whose quoted cell has not ended yet. */
  #quoted: Tidied[] = [];
  /** What to do with a file's samples, from the first that has "1.200" or the like. */
  readonly #waiting: (() => void)[] = [];

  /** Only a file's lines may wait for the lines after them. */
  constructor(columns: Columns, sink: TextSink, isFile: boolean) {
    this.#columns = columns;
    this.#sink = sink;
    this.#isFile = isFile;
    this.#preamble = isFile ? [] : undefined;
  }

  take({ text, time }: Line): void {
    const line = { text, time, plain: tidy(text) };
    const mayGoOn = this.#quoted.length > 0 || text.includes('"');
    if (!this.#isFile || !mayGoOn) return this.#takeRecord(line);
    const record = [...this.#quoted, line].map(({ plain }) => plain).join("\n");
    const isOpen = record.split('"').length % 2 === 0 &&
      OPEN_QUOTE.test(record);
    if (!isOpen) {
      this.#quoted = [];
      this.#takeRecord({ ...line, plain: record });
    } else if (this.#quoted.push(line) > MAX_CELL_LINES) this.#endQuote();
  }

  /** The input has ended. A device may come back with a new program. */
  end(): void {
    this.#endQuote();
    this.#endPreamble();
    this.#endWaiting();
    this.#columns.forget();
    this.#decimalSign = undefined;
  }

  /** The quote was a stray one. */
  #endQuote(): void {
    for (const line of this.#quoted.splice(0)) this.#takeRecord(line);
  }

  #endPreamble(): void {
    const lines = this.#preamble ?? [];
    this.#preamble = undefined;
    // A title is short. More numbers than that are data, from before a header was added.
    const isTitle = this.#columns.isTable &&
      lines.filter(({ plain }) => /^[-+]?\.?\d/.test(plain)).length < 2;
    for (const line of lines) {
      if (isTitle) this.#sink.skip(line);
      else this.#takeWords(line, false);
    }
  }

  #takeRecord(line: Tidied): void {
    const row = this.#columns.read(line.plain);
    if (row) {
      this.#endPreamble();
      this.#whenClear(row.readings, () => {
        const { values, unread } = this.#measure(row.readings, true);
        for (const cell of [...row.oddCells, ...unread]) {
          this.#sink.oddCell(cell);
        }
        this.#sink.sample(values, line, row.time);
      });
    } else if (!this.#preamble) this.#takeWords(line, this.#columns.isTable);
    else if (this.#preamble.push(line) > MAX_PREAMBLE) this.#endPreamble();
  }

  #takeWords(line: Tidied, isInTable: boolean): void {
    if (isInTable && !NAMED_VALUE.test(line.plain)) {
      const why = "the cells do not match the header";
      return this.#sink.skip(line, /\d/.test(line.plain) ? why : undefined);
    }
    const samples = parseReadings(line.plain);
    if (typeof samples === "string") return this.#sink.skip(line, samples);
    if (samples.length === 0) return this.#sink.skip(line);
    for (const readings of samples) {
      this.#whenClear(readings, () => {
        const { values, unread: [odd] } = this.#measure(readings, false);
        if (odd === undefined) this.#sink.sample(values, line);
        else this.#sink.skip(line, notANumber(odd));
      });
    }
  }

  /** Calls `use` now or, in a file, once a later number has shown the decimal sign. */
  #whenClear(readings: Readings, use: () => void): void {
    let needsSign = this.#waiting.length > 0;
    for (const { digits } of readings.values()) {
      this.#decimalSign = decimalSignOf(digits) ?? this.#decimalSign;
      needsSign ||= !this.#decimalSign && /[.,]/.test(digits);
    }
    if (!needsSign || !this.#isFile) return use();
    if (this.#waiting.push(use) > MAX_WAITING || this.#decimalSign) {
      this.#endWaiting();
    }
  }

  #endWaiting(): void {
    for (const use of this.#waiting.splice(0)) use();
  }

  /** Digits that are not clearly one number give NaN, and are listed in `unread`. */
  #measure(
    readings: Readings,
    isRow: boolean,
  ): { values: Values; unread: string[] } {
    const values: Values = new Map();
    const unread: string[] = [];
    for (const [name, { digits, unit, hasDecimalComma }] of readings) {
      // Only a spreadsheet writes a thousand as "1.000". A device means one.
      const usual = digits.includes(",")
        ? this.#decimalSign ?? (hasDecimalComma ? "," : undefined)
        : isRow
        ? this.#decimalSign
        : ".";
      const number = toNumber(digits, usual);
      if (number === undefined) unread.push(digits);
      values.set(...this.#inFirstUnit(name, number ?? NaN, unit));
    }
    return { values, unread };
  }

  /** A meter that is turned from volts to ohms starts another series. */
  #inFirstUnit(name: string, number: number, unit?: string): [string, Value] {
    if (!unit) return [name, { value: number }];
    // Noise makes names without end. The real series are among the first.
    if (!this.#units.has(name) && this.#units.size < MAX_UNITS) {
      this.#units.set(name, unit);
    }
    const first = this.#units.get(name) ?? unit;
    const value = convert(number, unit, first);
    return value === undefined
      ? [`${name} (${unit})`, { value: number, unit }]
      : [name, { value, unit: first }];
  }
}

/** Without colours, a byte order mark, and the STX and ETX that scales add. */
function tidy(text: string): string {
  const plain = !/[^ -~\t]/.test(text) ? text : stripAnsi(text)
    .replace(/^(?:(?!\t)[\p{Cc}\ufeff])+|(?:(?!\t)\p{Cc}){1,8}$/gu, "")
    .replaceAll("\u2212", "-")
    // Many sketches print the degree sign in Latin-1.
    .replace(/\ufffd(?=[CF]\b)/g, "°");
  // A tab at either end is an empty cell.
  return plain.includes("\t") ? plain : plain.trim();
}
