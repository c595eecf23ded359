import { concat, matchLength } from "../util/bytes.ts";
import { onAbort, sleep } from "../util/wait.ts";
import { showDifference } from "./_difference.ts";
import type { NumberedEvent } from "./_parser.ts";

/** Bytes in one direction, at least one. */
export type Step = Extract<NumberedEvent, { direction: unknown }>;

/** A recorded device. It does no I/O itself. */
export interface Player {
  /** Takes what the program wrote. Returns the difference, if there is one. */
  receive(bytes: Uint8Array): string | undefined;
  /** The writes of which any one may come next. */
  expected(): readonly Uint8Array[];
  /** Describes a write that the program still owes, if there is one. */
  missing(): string | undefined;
  /** What the device sends, each piece when it is due. */
  play(signal: AbortSignal): AsyncGenerator<Uint8Array>;
}

/** A player's waits: for a recorded pause, and for the program's next write. */
export class Pace {
  readonly #speed: number;
  #previous = 0;
  /** Pauses add up from here, so that late timers do not add up too. */
  #due = performance.now();
  #wake: (() => void) | undefined;

  /** A `speed` of `Infinity` makes no pauses. */
  constructor(speed: number) {
    this.#speed = speed;
  }

  /** It is now the recorded `time`. */
  restartAt(time: number): void {
    this.#previous = time;
    this.#due = performance.now();
  }

  async until(time: number, signal: AbortSignal): Promise<void> {
    this.#due += Math.max(0, time - this.#previous) / this.#speed;
    this.#previous = time;
    const pause = this.#due - performance.now();
    if (pause > 0) await sleep(pause, signal);
    signal.throwIfAborted();
  }

  async nextWrite(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    this.#wake = resolve;
    await promise.finally(onAbort(signal, reject));
  }

  /** The program has written. */
  wake(): void {
    this.#wake?.();
  }
}

/** Sends each "in" once every "out" before it has come. */
export class OrderedPlayer implements Player {
  readonly #steps: readonly Step[];
  readonly #writes: readonly Step[];
  readonly #pace: Pace;
  readonly #start: number;
  readonly #loops: boolean;
  /** How many writes have come whole, and how much of the next. */
  #next = 0;
  #matched = 0;

  /** `start` is the recorded time at which the port opened. */
  constructor(
    steps: readonly Step[],
    { start, speed, loops }: { start: number; speed: number; loops: boolean },
  ) {
    this.#steps = steps;
    this.#writes = steps.filter(({ direction }) => direction === "out");
    this.#pace = new Pace(speed);
    this.#start = start;
    this.#loops = loops && steps.length > 0;
  }

  get #expected(): Step | undefined {
    const { length } = this.#writes;
    return this.#writes[this.#loops ? this.#next % length : this.#next];
  }

  expected(): readonly Uint8Array[] {
    const step = this.#expected;
    return step ? [step.bytes.subarray(this.#matched)] : [];
  }

  receive(bytes: Uint8Array): string | undefined {
    for (let at = 0; at < bytes.length;) {
      const step = this.#expected;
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
    this.#pace.wake();
  }

  /** In a loop, only the first round is owed. */
  missing(): string | undefined {
    const step = this.#writes[this.#next];
    return step && `the write of line ${step.line} never came:` +
        showDifference(step.bytes, this.#soFar(), this.#matched);
  }

  async *play(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const pace = this.#pace;
    let writes = 0;
    do {
      pace.restartAt(this.#start);
      for (const { time, direction, bytes } of this.#steps) {
        if (direction === "out") {
          writes++;
          while (this.#next < writes) await pace.nextWrite(signal);
          pace.restartAt(time);
        } else {
          await pace.until(time, signal);
          yield bytes;
        }
      }
    } while (this.#loops);
    signal.throwIfAborted();
  }

  #soFar(): Uint8Array {
    return this.#expected!.bytes.subarray(0, this.#matched);
  }

  #extra(bytes: Uint8Array): string {
    const last = this.#writes.at(-1);
    return (last
      ? `extra bytes came after the last write, which is on line ${last.line}:`
      : "extra bytes came, and it has no write:") +
      showDifference(new Uint8Array(0), bytes, 0);
  }
}
