import type { Last } from "../scanner.ts";
import type { Recipe } from "./recipe.ts";
import type { ScannerHost } from "./scanner_host.ts";

/** Why no more bytes can join a frame, or false while they can. */
export type Ending = Last | "timeout";

/**
 * Applies `idle` and `frameTimeout` to the frames that a host reads. It goes
 * by arrival times, so a busy program gets the same result as an idle one.
 */
export class FrameTimer {
  #host: ScannerHost;
  #idle: number;
  #frameTimeout: number;
  #deadline = Infinity;
  /** The first silence past the offset, and how far there is none. */
  #silence = Infinity;
  #searched = 0;

  constructor({ idle, frameTimeout }: Recipe, host: ScannerHost) {
    this.#host = host;
    this.#idle = idle;
    this.#frameTimeout = frameTimeout;
  }

  /** A frame begins at the offset. */
  start(): void {
    if (this.#frameTimeout === Infinity) return;
    const { input, offset } = this.#host;
    this.#deadline = input.arrivals.timeAt(offset) + this.#frameTimeout;
  }

  /** Whether the frame, which began before the offset, has run out there. */
  ranOut(): boolean {
    const { input: { arrivals }, offset } = this.#host;
    return arrivals.gapBefore(offset) >= this.#idle ||
      arrivals.timeAt(offset) > this.#deadline;
  }

  /** How many bytes came in time; `Infinity` if all so far did. */
  reach(): number {
    if (this.#idle === Infinity && this.#frameTimeout === Infinity) {
      return Infinity;
    }
    const { input, offset } = this.#host;
    const late = input.arrivals.laterThan(this.#deadline);
    return Math.min(this.#nextSilence(), late) - offset;
  }

  /**
   * What follows `length` bytes that got no answer, where the host knows of
   * `last`. If time alone may change that, it has the host wake by then.
   */
  ending(length: number, last: Last): Ending {
    if (this.#idle === Infinity && this.#frameTimeout === Infinity) return last;
    const host = this.#host;
    const { input, offset } = host;
    const { arrivals } = input;
    const deadline = this.#deadline;
    if (length === this.reach()) {
      const quietAt = arrivals.timeAt(offset + length - 1) + this.#idle;
      const silent = offset + length === this.#silence && quietAt <= deadline;
      return silent ? "clean" : "timeout";
    }
    if (last) return last;

    const now = host.now();
    const quietAt = arrivals.quietSince + this.#idle;
    const due = Math.min(quietAt, deadline);
    if (now >= due && offset + length === input.offset + input.length) {
      return quietAt <= deadline ? "clean" : "timeout";
    }
    host.wakeBy(due);
    return false;
  }

  #nextSilence(): number {
    if (this.#idle === Infinity) return Infinity;
    const { input, offset } = this.#host;
    if (this.#silence === Infinity || this.#silence <= offset) {
      const from = Math.max(offset, this.#searched);
      this.#silence = input.arrivals.silenceAfter(from, this.#idle);
      this.#searched = Math.min(this.#silence, input.offset + input.length - 1);
    }
    return this.#silence;
  }
}
