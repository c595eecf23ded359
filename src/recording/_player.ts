import { concat, matchLength } from "../util/bytes.ts";
import { onAbort, sleep } from "../util/wait.ts";
import { showDifference } from "./_difference.ts";
import type { NumberedEvent } from "./_parser.ts";

/** Bytes in one direction, at least one. */
export type Step = Extract<NumberedEvent, { direction: unknown }>;

export function isStep(event: NumberedEvent): event is Step {
  return "bytes" in event && event.bytes.length > 0;
}

/** The recorded device, for one run through its steps. It does no I/O itself. */
export class Player {
  readonly #steps: readonly Step[];
  readonly #writes: readonly Step[];
  /** The first write that has not come whole, and how much of it has. */
  #next = 0;
  #matched = 0;
  #wake: (() => void) | undefined;

  constructor(steps: readonly Step[]) {
    this.#steps = steps;
    this.#writes = steps.filter(({ direction }) => direction === "out");
  }

  /** How many bytes the next recorded write still lacks; 0 after the last. */
  get wanted(): number {
    return (this.#writes[this.#next]?.bytes.length ?? 0) - this.#matched;
  }

  /** Takes what the program wrote. Returns the difference, if there is one. */
  receive(bytes: Uint8Array): string | undefined {
    for (let at = 0; at < bytes.length;) {
      const step = this.#writes[this.#next];
      if (!step) return this.#extra(bytes.subarray(at));
      const rest = step.bytes.subarray(this.#matched);
      const same = matchLength(bytes, at, rest);
      if (same < Math.min(rest.length, bytes.length - at)) {
        const written = concat([this.#soFar(), bytes.subarray(at)]);
        return `a write differs from line ${step.line}:` +
          showDifference(step.bytes, written, this.#matched + same);
      }
      at += same;
      this.#matched += same;
      if (same < rest.length) break;
      this.#next++;
      this.#matched = 0;
    }
    this.#wake?.();
  }

  /** Describes the first recorded write that has not come, if there is one. */
  missing(): string | undefined {
    const step = this.#writes[this.#next];
    return step && `the write of line ${step.line} never came:` +
        showDifference(step.bytes, this.#soFar(), this.#matched);
  }

  /**
   * Calls `send` with each "in" once every "out" before it has come. A `speed`
   * of `Infinity` makes no pauses.
   */
  async play(
    send: (bytes: Uint8Array) => Promise<void>,
    speed: number,
    signal: AbortSignal,
  ): Promise<void> {
    let writes = 0;
    let previous = 0;
    // Pauses add up from here, so that late timers do not add up too.
    let due = performance.now();
    for (const { time, direction, bytes } of this.#steps) {
      if (direction === "out") {
        writes++;
        while (this.#next < writes) await this.#nextWrite(signal);
        due = performance.now();
      } else {
        due += Math.max(0, time - previous) / speed;
        const pause = due - performance.now();
        if (pause > 0) await sleep(pause, signal);
        signal.throwIfAborted();
        await send(bytes);
      }
      previous = time;
    }
    signal.throwIfAborted();
  }

  async #nextWrite(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    this.#wake = resolve;
    await promise.finally(onAbort(signal, reject));
  }

  #soFar(): Uint8Array {
    return this.#writes[this.#next].bytes.subarray(0, this.#matched);
  }

  #extra(bytes: Uint8Array): string {
    const last = this.#writes.at(-1);
    return (last
      ? `extra bytes came after the last write, which is on line ${last.line}:`
      : "extra bytes came, and it has no write:") +
      showDifference(new Uint8Array(0), bytes, 0);
  }
}
