/** `setTimeout` fires at once when asked for more. */
const MAX_DELAY = 2 ** 31 - 1;
/** A timer that is this many milliseconds late shows a busy program. */
const LATE = 10;

/**
 * A timer on the clock of `performance.now()` that is never early, and is
 * cheap to postpone. After the program was busy it fires a turn later, so that
 * input which came meanwhile is seen first.
 */
export class Alarm {
  #callback: () => void;
  #at = Infinity;
  /** While set, it fires no later than `#at`. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(callback: () => void) {
    this.#callback = callback;
  }

  /** Replaces the earlier time. `Infinity` is never. */
  set(at: number): void {
    if (at < this.#at || at === Infinity) this.clear();
    this.#at = at;
    if (this.#timer === undefined && at !== Infinity) this.#arm();
  }

  clear(): void {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#at = Infinity;
  }

  #arm(late = false): void {
    const left = this.#at - performance.now();
    // Deno adds up to a millisecond itself. Rounding up too would make Modbus's
    // silence of 1.75 ms last 3.3. A timer that fires early is set again.
    const delay = left > 1 ? Math.floor(left) : Math.ceil(left);
    const timer = this.#timer = setTimeout(() => {
      // Deno 2.3 runs a timer that was cleared after it became due.
      if (timer !== this.#timer) return;
      const overdue = performance.now() - this.#at;
      if (overdue < 0) return this.#arm();
      if (overdue > LATE && !late) return this.#arm(true);
      this.clear();
      this.#callback();
    }, Math.min(Math.max(delay, 0), MAX_DELAY));
  }
}
