import { History, type Points } from "../history.ts";
import type { SeriesState, SeriesUpdate, Update } from "../protocol.ts";

/** How many `--series-N` colours style.css has. */
const COLOURS = 8;

export interface Series {
  state: SeriesState;
  readonly points: Points;
  /** The name of a CSS variable. */
  readonly colour: string;
  isHidden: boolean;
}

/** The page's copy of the feed. It outlives a connection, and a command. */
export class Store {
  readonly series = new Map<string, Series>();
  readonly #history = new History();
  /** The latest update; undefined before the first. */
  update: Update | undefined;
  /** Whether the connection to the command is lost. */
  isGone = false;
  /** Grows whenever points change. */
  version = 0;
  /** The command's clock minus this page's. */
  #clockOffset = 0;

  /** The present, by the command's clock. */
  get now(): number {
    return Date.now() + this.#clockOffset;
  }

  /** Whether every source has been read to its end. */
  get isComplete(): boolean {
    return this.update?.sources.every(({ state }) => state === "ended") ??
      false;
  }

  /** Whether the time axis ends at the present. */
  get isRunning(): boolean {
    return this.update?.axis === "live" && !this.isComplete &&
      !this.isGone;
  }

  take(update: Update, numbers: Float64Array): void {
    const offset = update.now - Date.now();
    // Following each update's delay would shake the charts. A page that has
    // slept reads a stale time, which the next update mends.
    if (Math.abs(offset - this.#clockOffset) > 250) this.#clockOffset = offset;
    // A file may have changed, so what the last command read of it is dropped.
    if (this.isGone && update.axis !== "live") {
      for (const { points } of this.series.values()) {
        this.#history.cut(points, -Infinity);
      }
    }
    this.update = update;
    this.isGone = false;
    let at = 0;
    for (const news of update.series) {
      const times = numbers.subarray(at, at += news.points);
      this.#extend(news, times, numbers.subarray(at, at += news.points));
    }
  }

  /** The times of the first and the last point; a live feed ends at the present. */
  extent(): [number, number] | undefined {
    let [first, last] = [Infinity, -Infinity];
    for (const { points: { times, length } } of this.series.values()) {
      if (length === 0) continue;
      first = Math.min(first, times[0]);
      last = Math.max(last, times[length - 1]);
    }
    if (first > last) return undefined;
    return [first, this.isRunning ? Math.max(last, this.now) : last];
  }

  #extend(news: SeriesUpdate, times: Float64Array, values: Float64Array): void {
    const series = this.series.get(news.name) ?? {
      state: news,
      points: this.#history.create(),
      colour: this.#colourFor(news.unit),
      isHidden: false,
    };
    this.series.set(news.name, series);
    series.state = news;
    if (times.length === 0) return;
    const { points } = series;
    if (news.isRestart) {
      this.#history.cut(points, times[0]);
      // What came between the older points and these is unknown.
      this.#history.addBreak(points);
    }
    for (let i = 0; i < times.length; i++) {
      this.#history.add(points, times[i], values[i]);
    }
    this.version++;
  }

  /** The colours take turns, but one that the same chart has is passed over. */
  #colourFor(unit: string): string {
    const others = this.charted();
    const colours = Array.from(
      { length: COLOURS },
      (_, i) => `--series-${(others.length + i) % COLOURS}`,
    );
    const taken = others.filter(({ state }) => unit && state.unit === unit).map(
      ({ colour }) => colour,
    );
    return colours.find((colour) => !taken.includes(colour)) ?? colours[0];
  }

  /** The series that have had a number. */
  charted(): Series[] {
    return [...this.series.values()].filter(isCharted);
  }
}

export function isCharted({ state }: Series): boolean {
  return state.min !== undefined;
}

/** The value that held at `time`: the latest at or before it, or else NaN. */
export function valueAt({ points }: Series, time: number): number {
  return points.values[points.indexAfter(time) - 1] ?? NaN;
}

/** A series' name with its unit, unless a table's header has put it there. */
export function labelOf({ state: { name, unit } }: Series): string {
  const hasUnit = name.slice(0, -1).endsWith(unit) && /[)\]]$/.test(name);
  return unit === "" || hasUnit ? name : `${name} (${unit})`;
}
