/** The points of the charts. The command and the page each keep a copy. */

/** The most points that are kept, of all series together: 32 MB. */
export const MAX_POINTS = 2_000_000;

/**
 * Samples that arrive in one read have one time. They are set this many
 * milliseconds apart, so that a time names one sample.
 */
export const TIE = 0.001;

/** One series' points. A value of NaN breaks the curve. */
export class Points {
  /** Both have room beyond `length`. */
  times: Float64Array = new Float64Array(16);
  values: Float64Array = new Float64Array(16);
  length = 0;
  /** The number of the first point. No number is ever given to two points. */
  first = 0;
  #isSorted = true;

  /** Use `History.add`, which keeps to the limit. */
  push(time: number, value: number): void {
    if (this.length === this.times.length) this.#resize();
    if (this.length > 0 && time < this.times[this.length - 1]) {
      this.#isSorted = false;
    }
    this.times[this.length] = time;
    this.values[this.length++] = value;
  }

  /** Use `History.add`, which keeps the count. */
  dropOldest(count: number): void {
    this.times.copyWithin(0, count, this.length);
    this.values.copyWithin(0, count, this.length);
    this.length -= count;
    this.first += count;
    if (this.times.length > 2 * this.length + 16) this.#resize();
  }

  /** A table may list its newest row first. Points that move get new numbers. */
  sort(): void {
    if (this.#isSorted) return;
    const { times, values, length } = this;
    const order = Array.from({ length }, (_, i) => i)
      .sort((a, b) => times[a] - times[b]);
    this.times = Float64Array.from(order, (i) => times[i]);
    this.values = Float64Array.from(order, (i) => values[i]);
    this.first += length + 1;
    this.#isSorted = true;
  }

  /** The index of the first point at or after `time`, or else `length`. */
  indexAt(time: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.times[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The index of the first point after `time`, or else `length`. */
  indexAfter(time: number): number {
    let index = this.indexAt(time);
    while (index < this.length && this.times[index] === time) index++;
    return index;
  }

  #resize(): void {
    const size = Math.ceil(this.length * 1.25) + 16;
    for (const key of ["times", "values"] as const) {
      const resized = new Float64Array(size);
      resized.set(this[key].subarray(0, this.length));
      this[key] = resized;
    }
  }
}

/**
 * Keeps all series within one limit. The longest series gives up its oldest
 * points, so a fast signal does not push a slow one out.
 */
export class History {
  readonly #all: Points[] = [];
  readonly #limit: number;
  #count = 0;
  /** Whether any point had to go. */
  hasDropped = false;

  constructor(limit: number = MAX_POINTS) {
    this.#limit = limit;
  }

  /** Starts a series. */
  create(): Points {
    const points = new Points();
    this.#all.push(points);
    return points;
  }

  add(points: Points, time: number, value: number): void {
    points.push(time, value);
    if (++this.#count <= this.#limit) return;
    const longest = this.#all.reduce((a, b) => b.length > a.length ? b : a);
    // Many at once, since dropping moves all the others.
    const count = Math.ceil(longest.length / 16);
    longest.dropOldest(count);
    this.#count -= count;
    this.hasDropped = true;
  }

  /** Keeps a line from joining the last point to the next. */
  addBreak(points: Points): void {
    const last = points.length - 1;
    if (last < 0 || Number.isNaN(points.values[last])) return;
    this.add(points, points.times[last] + TIE / 2, NaN);
  }

  /** Removes the points at and after `time`. The others get new numbers. */
  cut(points: Points, time: number): void {
    const length = points.indexAt(time);
    this.#count -= points.length - length;
    points.first += points.length + 1;
    points.length = length;
  }
}
