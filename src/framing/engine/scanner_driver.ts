import { describe } from "../../util/describe.ts";
import type { Last, Scan, Scanner } from "../scanner.ts";
import { isReason } from "./damage.ts";
import { type Ending, FrameTimer } from "./frame_timer.ts";
import type { Recipe } from "./recipe.ts";
import type { ScannerHost } from "./scanner_host.ts";

/**
 * Calls one framing's scanner as the contract in `Scanner` says, and checks its
 * answers. `Decoder` has one, and so has each member of a `oneOf`.
 *
 * For each answer: `timer.start()` if a frame begins, then `scan` with at most
 * `timer.reach()` bytes. If that gives no answer and `timer.ending` says that no
 * more bytes can join, `finish` with the same bytes.
 */
export class ScannerDriver {
  readonly timer: FrameTimer;
  #recipe: Recipe;
  #host: ScannerHost;
  /** Made when it is first needed. */
  #scanner: Scanner<unknown> | undefined;

  constructor(recipe: Recipe, host: ScannerHost) {
    this.timer = new FrameTimer(recipe, host);
    this.#recipe = recipe;
    this.#host = host;
  }

  /** The next call goes to a new scanner. */
  reset(): void {
    this.#scanner = undefined;
  }

  /** `continued` says that the answer before this one had `more`. */
  scan(
    bytes: Uint8Array,
    continued: boolean,
    last: Last = false,
  ): Scan<unknown> | undefined {
    const scanner = this.#scanner ??= this.#recipe.scanner(this.#host);
    const answer = scanner(bytes, last);
    if (answer !== undefined) checkAnswer(answer, bytes.length, continued);
    return answer;
  }

  /** The answer about `bytes`, which got none from `scan` and cannot grow. */
  finish(
    bytes: Uint8Array,
    continued: boolean,
    ending: Exclude<Ending, false>,
  ): Scan<unknown> {
    const timedOut = ending === "timeout";
    let answer = this.scan(bytes, continued, timedOut ? "cut" : ending);
    if (answer === undefined) {
      this.reset();
      answer = { length: bytes.length, discard: "incomplete" };
    }
    return timedOut && answer.discard === "incomplete"
      ? { ...answer, discard: "timeout" }
      : answer;
  }
}

function checkAnswer(
  { length, discard, more }: Scan<unknown>,
  shown: number,
  continued: boolean,
): void {
  const min = continued && discard !== undefined && !more ? 0 : 1;
  if (!(Number.isInteger(length) && length >= min && length <= shown)) {
    throw new RangeError(
      `Cannot use ${describe(length)} as the length of a scanner's answer: ` +
        `it was shown ${shown} bytes; return undefined to wait for more`,
    );
  }
  if (discard !== undefined && !isReason(discard)) {
    throw new TypeError(
      `Cannot use ${describe(discard)} as the discard of a scanner's ` +
        'answer: use a reason such as "noise"',
    );
  }
}
