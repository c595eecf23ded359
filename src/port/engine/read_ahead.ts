import type { InputBuffer } from "../../framing/engine/input_buffer.ts";
import type { Pacer } from "../../util/pacer.ts";

/** Enough to keep a loop busy, and little enough to stay in the CPU's cache. */
const READ_AHEAD = 32 * 1024;

/**
 * A stream in memory always has a chunk ready, so it would keep the port's whole
 * buffer full while a loop reads. That costs a quarter of the loop's speed. So
 * the stream waits while reads are taking input, but never past the event loop's
 * next turn.
 */
export class ReadAhead {
  #input: InputBuffer;
  #pacer: Pacer;
  /** The input's offset after the chunk before. */
  #offset = 0;
  #endWait: (() => void) | undefined;

  constructor(input: InputBuffer, pacer: Pacer) {
    this.#input = input;
    this.#pacer = pacer;
  }

  /** As `Receiver.waitForReads`. */
  wait(): Promise<void> | undefined {
    const { offset, length } = this.#input;
    const taken = offset - this.#offset;
    this.#offset = offset;
    if (taken === 0 || length < READ_AHEAD) return undefined;
    return new Promise((resolve) => {
      this.#endWait = resolve;
      this.#pacer.pause().then(resolve);
    });
  }

  /** A read needs more input. */
  release(): void {
    this.#endWait?.();
    this.#endWait = undefined;
  }
}
