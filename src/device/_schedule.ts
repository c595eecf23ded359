import { sleep } from "../util/wait.ts";

/**
 * The times of rounds: now, and each multiple of `every` later. A time
 * that passes during a round is left out, so that rounds never pile up. The
 * clock is `performance.now()`, which setting the date does not move.
 */
export class Schedule {
  readonly #every: number;
  readonly #start = performance.now();
  #index = 0;

  constructor(every: number) {
    this.#every = every;
  }

  /** Waits for the next time, and returns how many were left out before it. */
  async next(signal: AbortSignal): Promise<number> {
    const elapsed = performance.now() - this.#start;
    const following = this.#index + 1;
    this.#index = Math.max(following, Math.ceil(elapsed / this.#every));
    await sleep(Math.max(0, this.#index * this.#every - elapsed), signal);
    return this.#index - following;
  }
}
