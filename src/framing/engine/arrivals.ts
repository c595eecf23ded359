/** Keeps a time on the receive clock from being rounded down on its way back. */
const ROUNDING = 1e-6;

/**
 * When each piece of an input arrived. Offsets count from its first byte.
 *
 * `idle` and `frameTimeout` go by the receive clock. It is `performance.now()`
 * less the time for which a full buffer kept input from being received, so our
 * own backpressure is neither a silence nor a slow frame. Times are on that
 * clock unless they are called real.
 */
export class Arrivals {
  /**
   * One entry for each piece, in rising order of offset and time. The entry at
   * `#head` holds the first unread byte; earlier ones wait to be dropped.
   */
  #offsets: number[] = [];
  #times: number[] = [];
  #realTimes: number[] = [];
  #head = 0;
  #quietSince = -Infinity;
  #realQuietSince = -Infinity;
  /** How far the receive clock is behind. */
  #stopped = 0;

  /** When the present silence began. */
  get quietSince(): number {
    return this.#quietSince;
  }

  /** The real time at which the first unread byte arrived. */
  get first(): number {
    return this.#realTimes[this.#head];
  }

  /** For a time since the latest piece. */
  fromRealTime(time: number): number {
    return time - this.#stopped;
  }

  /** For a time since the latest piece. */
  toRealTime(time: number): number {
    return this.#stopped === 0 ? time : time + this.#stopped + ROUNDING;
  }

  /** When an unread byte arrived. */
  timeAt(offset: number): number {
    return this.#times[this.#firstAbove(this.#offsets, offset) - 1];
  }

  /** The silence just before an unread byte. */
  gapBefore(offset: number): number {
    const piece = this.#firstAbove(this.#offsets, offset) - 1;
    return this.#offsets[piece] === offset ? this.#gap(piece) : 0;
  }

  add(offset: number, realTime: number): void {
    if (realTime <= (this.#realTimes.at(-1) ?? -Infinity)) return;
    if (realTime > this.#realQuietSince) {
      this.#realQuietSince = realTime;
      this.#quietSince = Math.max(this.#quietSince, realTime - this.#stopped);
    }
    this.#offsets.push(offset);
    this.#times.push(this.#quietSince);
    this.#realTimes.push(realTime);
  }

  /** Nothing could be received from the latest piece until `realTime`. */
  stopClockUntil(realTime: number): void {
    if (this.#times.length === 0 || realTime <= this.#realQuietSince) return;
    this.#stopped += realTime - this.#realQuietSince;
    this.#realQuietSince = realTime;
  }

  /** Forgets the pieces before the one that holds `offset`. */
  advance(offset: number): void {
    const next = this.#head + 1;
    if (next < this.#offsets.length && this.#offsets[next] <= offset) {
      this.#moveHead(offset);
    }
  }

  /** Apart from `advance`, which runs for each frame and must stay small. */
  #moveHead(offset: number): void {
    const last = this.#offsets.length - 1;
    let head = this.#head;
    while (head < last && this.#offsets[head + 1] <= offset) head++;
    if (head >= 64 && head * 2 > last) {
      // One is kept for the gap after it.
      this.#offsets = this.#offsets.slice(head - 1);
      this.#times = this.#times.slice(head - 1);
      this.#realTimes = this.#realTimes.slice(head - 1);
      head = 1;
    }
    this.#head = head;
  }

  /** The first offset past `offset` that follows a silence, or `Infinity`. */
  silenceAfter(offset: number, milliseconds: number): number {
    const offsets = this.#offsets;
    for (let i = this.#firstAbove(offsets, offset); i < offsets.length; i++) {
      if (this.#gap(i) >= milliseconds) return offsets[i];
    }
    return Infinity;
  }

  /** The first offset that arrived after `time`, or `Infinity`. */
  laterThan(time: number): number {
    return this.#offsets[this.#firstAbove(this.#times, time)] ?? Infinity;
  }

  #gap(piece: number): number {
    return piece === 0 ? Infinity : this.#times[piece] - this.#times[piece - 1];
  }

  #firstAbove(values: readonly number[], bound: number): number {
    let low = this.#head;
    let high = values.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (values[middle] > bound) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
