/** When each piece of an input arrived. Offsets count from its first byte. */
export class Arrivals {
  /**
   * One entry for each piece, in rising order of offset and time. The entry at
   * `#head` holds the first unread byte; earlier ones wait to be dropped.
   */
  #offsets: number[] = [];
  #times: number[] = [];
  /** The milliseconds of silence before each piece. */
  #gaps: number[] = [];
  #head = 0;
  #quietSince = -Infinity;

  /** When the present silence began. */
  get quietSince(): number {
    return this.#quietSince;
  }

  /** When the first unread byte arrived. */
  get first(): number {
    return this.#times[this.#head];
  }

  /** When an unread byte arrived. */
  timeAt(offset: number): number {
    return this.#times[this.#firstAbove(this.#offsets, offset) - 1];
  }

  /** The silence just before an unread byte. */
  gapBefore(offset: number): number {
    const piece = this.#firstAbove(this.#offsets, offset) - 1;
    return this.#offsets[piece] === offset ? this.#gaps[piece] : 0;
  }

  add(offset: number, time: number): void {
    const latest = this.#times.at(-1) ?? -Infinity;
    if (time <= latest) return;
    this.#offsets.push(offset);
    this.#times.push(time);
    this.#gaps.push(time - this.#quietSince);
    this.resetIdleStart(time);
  }

  /** The time until `now` was not a silence: nothing could be received. */
  resetIdleStart(now: number): void {
    if (now > this.#quietSince) this.#quietSince = now;
  }

  /** Forgets the pieces before the one that holds `offset`. */
  advance(offset: number): void {
    const last = this.#offsets.length - 1;
    let head = this.#head;
    while (head < last && this.#offsets[head + 1] <= offset) head++;
    if (head >= 64 && head * 2 > last) {
      this.#offsets = this.#offsets.slice(head);
      this.#times = this.#times.slice(head);
      this.#gaps = this.#gaps.slice(head);
      head = 0;
    }
    this.#head = head;
  }

  /** The first offset past `offset` that follows a silence, or `Infinity`. */
  silenceAfter(offset: number, milliseconds: number): number {
    const offsets = this.#offsets;
    for (let i = this.#firstAbove(offsets, offset); i < offsets.length; i++) {
      if (this.#gaps[i] >= milliseconds) return offsets[i];
    }
    return Infinity;
  }

  /** The first offset that arrived after `time`, or `Infinity`. */
  laterThan(time: number): number {
    return this.#offsets[this.#firstAbove(this.#times, time)] ?? Infinity;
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
