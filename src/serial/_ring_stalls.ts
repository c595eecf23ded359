import { Queue } from "../util/queue.ts";

/** Bytes taken from the ring, by their offsets in the whole input. */
interface Take {
  start: number;
  end: number;
  time: number;
}

/** Takes within this many milliseconds share an entry. */
const RESOLUTION = 1;

/**
 * Tells how long a full ring held input back in the driver, so that the port
 * does not count that time as a silence. A byte can enter the ring only after
 * the byte `capacity` before it was taken, so it is enough to note when that was.
 */
export class RingStalls {
  #capacity: number;
  #taken = 0;
  /** Only those that may have found the ring full. */
  #takes = new Queue<Take>();
  #latest: Take | undefined;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /**
   * `length` bytes were taken, and `more` remain. Returns the time before which
   * the ring had no room for them, or `-Infinity`.
   */
  took(length: number, more: boolean): number {
    const start = this.#taken;
    const end = this.#taken += length;
    const before = start - this.#capacity;
    while (this.#takes.first && this.#takes.first.end <= before) {
      this.#takes.shift();
    }
    const freed = this.#takes.first;
    const time = freed && freed.start <= before ? freed.time : -Infinity;
    if (more || length >= this.#capacity) this.#note(start, end);
    return time;
  }

  /** The ring was emptied, so the offsets no longer hold. */
  clear(): void {
    this.#takes = new Queue();
  }

  #note(start: number, end: number): void {
    const time = performance.now();
    const latest = this.#takes.first && this.#latest;
    if (latest?.end === start && time - latest.time < RESOLUTION) {
      latest.end = end;
    } else this.#takes.push(this.#latest = { start, end, time });
  }
}
