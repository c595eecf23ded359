import { plural } from "../../../util/describe.ts";
import type { Value } from "../../web/mod.ts";

/** The most series in a page, and the most columns in a CSV. */
export const MAX_NAMES = 500;

/** The values that came together, by the names of their series. */
export type Values = Map<string, Value>;

export interface Sample {
  values: Values;
  /** An index of the command's ADDRESSes. */
  source: number;
  /** When it arrived, in milliseconds since 1970. A plain file has no such time. */
  time?: number;
  /** The time that a table's row has in one of its cells. */
  written?: number;
}

/** Selects the series of --series, and counts what is taken and what is left out. */
export class Tally {
  count = 0;
  skipped = 0;
  /** Values for which the view had no room. */
  leftOut = 0;
  lastSkipped = "";
  /** Why a line with digits was last skipped. */
  #why: string | undefined;
  /** Cells of a table that hold something other than a number, and one of them. */
  #oddCells = 0;
  #oddCell = "";
  readonly #wanted: string[];
  readonly #noun: string;

  /** With `wanted`, other series are left out. `noun` is what is counted. */
  constructor(wanted: string[] = [], noun = "line") {
    this.#wanted = wanted;
    this.#noun = noun;
  }

  /** `room` says why values may have been left out. */
  summary(verb: string, room: string): string {
    const { count, skipped, leftOut } = this;
    const [why, oddCells] = [this.#why, this.#oddCells];
    return [
      `${plural(count, this.#noun)} ${verb}, ${skipped} skipped`,
      why && ` (${skipped > 1 ? "in one, " : ""}${why})`,
      oddCells > 0 &&
      `; ${
        plural(oddCells, "cell")
      } without a number, such as "${this.#oddCell}"`,
      leftOut > 0 && `; ${plural(leftOut, "value")} left out: ${room}`,
    ].filter(Boolean).join("");
  }

  countOddCell(text: string): void {
    // One with digits is the likelier to be a loss.
    if (this.#oddCells++ === 0 || /\d/.test(text)) {
      this.#oddCell = text.slice(0, 24);
    }
  }

  skip(text: string, why?: string): void {
    this.skipped++;
    this.lastSkipped = text.slice(0, 200) || this.lastSkipped;
    this.#why = why ?? this.#why;
  }

  /**
   * The wanted ones of `values`, each with `prefix` before its name. --series
   * may give the name with or without that, in any letter case, and "2" for "#2".
   */
  select(values: Values, prefix: string): Values {
    if (this.#wanted.length === 0) {
      return prefix === ""
        ? values
        : new Map([...values].map(([name, value]) => [prefix + name, value]));
    }
    const plain = (name: string) => name.toLowerCase().replace(/^#/, "");
    const names = [...values.keys()];
    return new Map(this.#wanted.flatMap((wanted) => {
      const own = wanted.startsWith(prefix)
        ? wanted.slice(prefix.length)
        : wanted;
      const name = values.has(own)
        ? own
        : names.find((name) => plain(name) === plain(own));
      return name === undefined ? [] : [[prefix + own, values.get(name)!]];
    }));
  }
}
