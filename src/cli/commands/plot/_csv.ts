import { csvRow } from "../../output/csv.ts";
import { type Output, STYLE } from "../../output/output.ts";
import type { Display } from "./_input.ts";
import { MAX_NAMES, type Sample, type Tally } from "./_samples.ts";

/** The header waits this many milliseconds or samples, for series that take turns. */
const HEADER_DELAY = 2000;
const MAX_HELD = 50_000;

/** Collects the names of the series, in the order in which they first come. */
export class Names implements Display {
  readonly names = new Set<string>();

  add({ values }: Sample): void {
    for (const [name, { value }] of values) {
      const hasRoom = this.names.size < MAX_NAMES;
      if (hasRoom && typeof value === "number") this.names.add(name);
    }
  }

  report(): void {}
}

/** Writes samples as CSV, with a column for each series. */
export class CsvWriter implements Display {
  readonly #out: Output;
  readonly #tally: Tally;
  readonly #known: string[] | undefined;
  /** Undefined until the header is written. */
  #columns: Set<string> | undefined;
  #held: Sample[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** Without `columns`, they are the series of the first samples. */
  constructor(out: Output, tally: Tally, columns?: string[]) {
    this.#out = out;
    this.#tally = tally;
    this.#known = columns;
  }

  get summary(): string {
    const room = this.#columns?.size === MAX_NAMES
      ? `only ${MAX_NAMES} columns fit`
      : "their series began after the header";
    return this.#tally.summary("written", room);
  }

  add(sample: Sample): void {
    if (this.#columns) return this.#writeRow(this.#columns, sample);
    if (this.#held.push(sample) === MAX_HELD || this.#known) this.finish();
    else this.#timer ??= setTimeout(() => this.finish(), HEADER_DELAY);
  }

  report(status: string): void {
    this.#out.note(status);
  }

  /** Writes what was held back for the header. */
  finish(): void {
    clearTimeout(this.#timer);
    const held = this.#held.splice(0);
    if (held.length === 0) return;
    const seen = new Names();
    for (const sample of held) seen.add(sample);
    const columns = this.#columns = new Set(this.#known ?? seen.names);
    const time = columns.has("time") ? "received" : "time";
    const hasTimes = held[0].time !== undefined;
    this.#out.write(csvRow(hasTimes ? [time, ...columns] : [...columns]));
    for (const sample of held) this.#writeRow(columns, sample);
  }

  #writeRow(columns: Set<string>, { values, time }: Sample): void {
    for (const [name, { value }] of values) {
      if (columns.has(name) || !Number.isFinite(value)) continue;
      if (this.#tally.leftOut++ > 0) continue;
      this.#out.note(
        `"${name}" came after the header and has no column; name the columns with --series`,
        STYLE.yellow,
      );
    }
    const cells = [...columns].map((name) => {
      const value = values.get(name)?.value;
      return typeof value === "number" ? value : undefined;
    });
    if (cells.every((cell) => cell === undefined)) return;
    this.#out.write(
      csvRow(time === undefined ? cells : [new Date(time), ...cells]),
    );
  }
}
