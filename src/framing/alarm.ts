/** `setTimeout` fires at once when asked for more. */
const MAX_DELAY = 2 ** 31 - 1;

/**
 * A timer on the clock of `performance.now()` that is never early, and is
 * cheap to put off.
 */
export class Alarm {
  #ring: () => void;
  #at = Infinity;
  /** While set, it fires no later than `#at`. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(ring: () => void) {
    this.#ring = ring;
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

  #arm(): void {
    const delay = Math.ceil(this.#at - performance.now());
    this.#timer = setTimeout(() => {
      if (performance.now() < this.#at) return this.#arm();
      this.clear();
      this.#ring();
    }, Math.min(Math.max(delay, 0), MAX_DELAY));
  }
}
