import { csvRow } from "../../output/csv.ts";
import { type Output, STYLE } from "../../output/output.ts";
import type { Samples } from "./_samples.ts";

/** The header waits this many milliseconds or samples, for series that take turns. */
const HEADER_DELAY = 2000;
const MAX_HELD = 1000;
const MAX_COLUMNS = 256;

/** Writes samples as CSV, with a column for each series. */
export class Table {
  readonly #out: Output;
  readonly #samples: Samples;
  readonly #hasTimes: boolean;
  /** Undefined until the header is written. */
  #columns: string[] | undefined;
  #held: [Map<string, number>, Date][] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #hasWarned = false;
  readonly #wanted: string[];

  /** With `wanted`, those are the columns. */
  constructor(
    out: Output,
    samples: Samples,
    wanted: string[],
    hasTimes: boolean,
  ) {
    this.#out = out;
    this.#samples = samples;
    this.#wanted = wanted;
    this.#hasTimes = hasTimes;
  }

  get summary(): string {
    return this.#samples.summary("written");
  }

  add(readings: Map<string, number>, time: Date = new Date()): void {
    if (this.#columns) return this.#writeRow(this.#columns, readings, time);
    const count = this.#held.push([readings, time]);
    if (count === MAX_HELD || this.#wanted.length > 0) this.finish();
    else this.#timer ??= setTimeout(() => this.finish(), HEADER_DELAY);
  }

  report(status: string): void {
    this.#out.note(status);
  }

  /** Writes what was held back for the header. */
  finish(): void {
    clearTimeout(this.#timer);
    if (this.#held.length === 0) return;
    const seen = this.#held.flatMap(([readings]) => [...readings.keys()]);
    const columns = [...new Set([...this.#wanted, ...seen])].slice(
      0,
      MAX_COLUMNS,
    );
    const time = columns.includes("time") ? "received" : "time";
    this.#out.write(csvRow(this.#hasTimes ? [time, ...columns] : columns));
    this.#columns = columns;
    for (const row of this.#held.splice(0)) this.#writeRow(columns, ...row);
  }

  #writeRow(
    columns: string[],
    readings: Map<string, number>,
    time: Date,
  ): void {
    const cells = columns.map((name) => readings.get(name));
    const late = [...readings.keys()].find((name) => !columns.includes(name));
    if (late !== undefined && !this.#hasWarned) {
      this.#hasWarned = true;
      this.#out.note(
        `"${late}" came after the header and has no column; name the columns with --series`,
        STYLE.yellow,
      );
    }
    if (cells.every((cell) => cell === undefined)) return;
    this.#out.write(csvRow(this.#hasTimes ? [time, ...cells] : cells));
  }
}
