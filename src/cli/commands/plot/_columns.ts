/** Tables: a header that names the columns, and the rows under it. */
import {
  BLANK,
  isPlainNumber,
  isUnit,
  parseQuantity,
  type Quantity,
} from "./_quantity.ts";
import { type Readings, seriesName } from "./_readings.ts";

/** The cells of one record. */
type Split = (text: string, delimiter: string) => string[];

/** In the order in which they are tried. */
const DELIMITERS = ["\t", ";", ",", "|", " "];
const MAX_CANDIDATES = 32;
/** As "Setup done" or "Starting, please wait..." do. */
const LOOKS_LIKE_PROSE = /[!?:]$|\.\.$|^\p{Lu}\p{Ll}+,? \p{Ll}{2}[^,;\t|]*$/u;
/** Text that has this names its own values. The colon of a time is no such mark. */
export const NAMED_VALUE = /(?:=|(?<!\b\d\d?|\dT\d\d):|: ) *[-+]?\.?\d/;
/** A column may be called "R (T=25)" or "=1+1". */
const PART_OF_A_NAME = /\([^(),;]*\)|[,;\t]["']*=/g;
const DATE_OR_TIME = /\d:\d\d|^\d+([-/])\w+\1\d+|^\d+\.\d\d?\.\d/;

interface Header {
  delimiter: string;
  names: string[];
  /** From a name such as "temp (°C)". */
  units: (string | undefined)[];
  /** The columns that have held a date or a time, and so are no series. */
  dates: Set<string>;
}

export interface Row {
  readings: Readings;
  /** Milliseconds since 1970, if a cell has a date and a time. */
  time?: number;
  /** The cells that hold something other than a number. */
  oddCells: string[];
}

/** Finds a header among the lines of one input, and reads its rows. */
export class Columns {
  readonly #split: Split;
  /** Lines that may be a header, the latest first. A row that fits one decides. */
  #candidates: Header[] = [];
  #header: Header | undefined;

  private constructor(split: Split) {
    this.#split = split;
  }

  static async load(): Promise<Columns> {
    // deno-lint-ignore no-import-prefix
    const { default: csv } = await import("npm:papaparse@5.7.2");
    return new Columns((text, delimiter) => {
      const record = delimiter === " " ? text.replace(/\s+/g, " ") : text;
      // Setting the parser up for each row is slow, and only quotes need it.
      const cells: string[] = record.includes('"')
        ? csv.parse(record, { delimiter, newline: "\r" }).data[0]
        : record.split(delimiter);
      return cells.map((cell) => cell.trim());
    });
  }

  /** Whether rows have fitted a header. */
  get isTable(): boolean {
    return this.#header !== undefined;
  }

  forget(): void {
    [this.#header, this.#candidates] = [undefined, []];
  }

  /** `text` as a row. Otherwise, it is remembered if it may be a header. */
  read(text: string): Row | undefined {
    const splits: Record<string, string[]> = {};
    const headers = this.#header
      ? [this.#header, ...this.#candidates]
      : this.#candidates;
    for (const header of headers) {
      const { delimiter } = header;
      if (!text.includes(delimiter)) continue;
      const row = fit(
        splits[delimiter] ??= this.#split(text, delimiter),
        header,
      );
      if (!row) continue;
      if (header !== this.#header) {
        [this.#header, this.#candidates] = [header, []];
      }
      return row;
    }
    const mayBeHeader = /\p{L}/u.test(text) &&
      !NAMED_VALUE.test(text.replace(PART_OF_A_NAME, "")) &&
      !LOOKS_LIKE_PROSE.test(text);
    if (mayBeHeader) {
      const found = DELIMITERS.flatMap((d) => this.#asHeader(text, d) ?? []);
      this.#candidates = [...found, ...this.#candidates].slice(
        0,
        MAX_CANDIDATES,
      );
    }
  }

  #asHeader(text: string, delimiter: string): Header | undefined {
    if (!text.includes(delimiter)) return undefined;
    const cells = this.#split(text.replace(/^#\s*/, ""), delimiter);
    while (cells.at(-1) === "") cells.pop();
    const isData = (cell: string) =>
      cellQuantity(cell) || DATE_OR_TIME.test(cell);
    if (cells.length < 2 || cells.some(isData)) return undefined;
    // A row of units, or of "n/a", follows its header.
    const isSecondRow = (new Set(cells).size === 1 || cells.every(isUnit)) &&
      this.#candidates.some(({ names }) => names.length === cells.length);
    if (isSecondRow) return undefined;
    const names = new Set<string>();
    for (const [i, cell] of cells.entries()) {
      let name = seriesName(cell);
      while (name === "" || names.has(name)) name = `${name} #${i + 1}`.trim();
      names.add(name);
    }
    const units = cells.map((cell) => /[([]([^()[\]]+)[)\]]$/.exec(cell)?.[1]);
    return { delimiter, names: [...names], units, dates: new Set() };
  }
}

/** `cells` as a row under this header, if they are one. */
function fit(
  cells: string[],
  { delimiter, names, units, dates }: Header,
): Row | undefined {
  // A delimiter may also follow the last cell.
  const hasMore = cells.slice(names.length).some((cell) => cell !== "");
  if (hasMore || cells.length < names.length || NAMED_VALUE.test(cells[0])) {
    return undefined;
  }
  const quantities = names.map((_, i) => cellQuantity(cells[i]));
  // Any sentence has spaces, so between those, only numbers make a row.
  const isRow = delimiter === " "
    ? quantities.every(Boolean)
    : quantities.some(Boolean);
  if (!isRow) return undefined;
  const row: Row = { readings: new Map(), oddCells: [] };
  for (const [i, name] of names.entries()) {
    const [cell, quantity] = [cells[i], quantities[i]];
    if (quantity) {
      quantity.unit ??= units[i];
      quantity.hasDecimalComma = delimiter === ";";
      row.readings.set(name, quantity);
    } else if (DATE_OR_TIME.test(cell)) {
      dates.add(name);
      row.time ??= timeOf(cell);
    } else {
      if (cell !== "") row.oddCells.push(cell);
      if (!dates.has(name)) row.readings.set(name, BLANK);
    }
  }
  return row;
}

/** A cell that holds one number, perhaps with spaces between its digits, and a unit. */
function cellQuantity(cell: string): Quantity | undefined {
  if (isPlainNumber(cell)) return parseQuantity(cell);
  if (cell.length > 64 || DATE_OR_TIME.test(cell)) return undefined;
  const [, number, unit] = /^(.*?)(?:\s+(\D\S*))?$/s.exec(
    cell.replace(/(?<=^[-+])\s+|(?<=\d)\s(?=\d{3}(?!\d))/g, ""),
  )!;
  const quantity = parseQuantity(number);
  if (unit === undefined) return quantity;
  return quantity && isUnit(unit) ? { ...quantity, unit } : undefined;
}

/** Only dates that have one meaning: "2025-03-01 10:00" and "01.03.2025 10:00". */
function timeOf(cell: string): number | undefined {
  // A spreadsheet leaves leading zeros out, as in "1.3.2025 9:00".
  const iso = cell.replace(/\b\d(?=[-./: ])(?<!:\d\d\.\d)/g, "0$&")
    .replace(/^(\d\d)\.(\d\d)\.(\d{4})/, "$3-$2-$1")
    .replaceAll("/", "-").replace(/,? +/, "T");
  return /^\d{4}-\d\d-\d\dT/.test(iso) && Date.parse(iso) || undefined;
}
