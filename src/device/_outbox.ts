import { Queue } from "../util/queue.ts";
import type { Reading } from "./device.ts";

/** The readings that the program has not taken yet. */
export class Outbox {
  readonly #queue = new Queue<{ reading: Reading; taken?: () => void }>();
  #size = 0;
  #isClosed = false;
  #wake: (() => void) | undefined;

  get size(): number {
    return this.#size;
  }

  /** `taken` is called when the reading is taken, or will never be. */
  add(reading: Reading, taken?: () => void): void {
    if (this.#isClosed) return taken?.();
    this.#queue.push({ reading, taken });
    this.#size++;
    this.#wake?.();
  }

  /** The oldest reading, or `undefined` once it is closed and empty. */
  async take(): Promise<Reading | undefined> {
    while (this.#size === 0 && !this.#isClosed) {
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    const { first } = this.#queue;
    if (!first) return undefined;
    this.#queue.shift();
    this.#size--;
    first.taken?.();
    return first.reading;
  }

  /** Those that it holds can still be taken. */
  close(): void {
    this.#isClosed = true;
    for (const { taken } of this.#queue) taken?.();
    this.#wake?.();
  }
}
