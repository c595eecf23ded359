import type { Context } from "../command.ts";
import { STYLE } from "./output.ts";
import type { Tally } from "./tally.ts";

/** Milliseconds between looks at whether the input makes sense. */
const HINT_INTERVAL = 1000;
const SILENT_INTERVALS = 5;

/** Warns, once each, about input that is missing or makes no sense. */
export class Hints {
  readonly #tally: Tally;
  readonly #context: Context;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(tally: Tally, context: Context) {
    this.#tally = tally;
    this.#context = context;
  }

  /** `isShown` says that the input is on the screen, although it has not framed. */
  start(isShown: () => boolean): void {
    let intervals = 0;
    let hadInput = false;
    this.#timer ??= setInterval(() => {
      // The first message gets a whole interval in which to complete.
      if (hadInput && !isShown()) this.#tally.hint();
      hadInput = this.#tally.bytes > 0;
      if (!hadInput && ++intervals === SILENT_INTERVALS) {
        this.#context.out.note(
          "Nothing has arrived yet; check the wiring, and whether the device " +
            "sends without being asked.",
          STYLE.yellow,
        );
      }
    }, HINT_INTERVAL);
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
