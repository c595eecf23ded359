import { FrameTimer } from "../../engine/frame_timer.ts";
import type { InputBuffer } from "../../engine/input_buffer.ts";
import type { Recipe, Wire } from "../../engine/recipe.ts";
import type { ScannerHost } from "../../engine/scanner_host.ts";
import {
  hasValidLength,
  type Last,
  type Scan,
  type Scanner,
} from "../../scanner.ts";

/**
 * A member sees this many bytes, and more only while it is undecided. What it
 * finds past another's frame is thrown away, so it must not search far.
 */
const FIRST_VIEW = 128;
const VIEW_GROWTH = 8;

/**
 * Damage or noise that reaches this far past another's frame is not scanned
 * again, or every frame inside it could cost `maxLength`.
 */
const LONG_DAMAGE = 4096;

const PADDING: Scan<unknown> = { length: 0 };

/** One framing's way through the input of a `oneOf`, with its own timers. */
export class Member implements ScannerHost {
  readonly kind: string;
  readonly recipe: Recipe;
  /** Its latest answer, which is about the input from `offset` to `next`. */
  answer: Scan<unknown> = PADDING;
  offset = 0;
  next = 0;
  /** `answer` goes on with the damage of the one before. */
  continued = false;

  #host: ScannerHost;
  #timer: FrameTimer;
  #scan: Scanner<unknown> | undefined;
  /** How many bytes from `next` on it is shown; never fewer than before. */
  #view = FIRST_VIEW;

  constructor(kind: string, recipe: Recipe, host: ScannerHost) {
    this.kind = kind;
    this.recipe = recipe;
    this.#host = host;
    this.#timer = new FrameTimer(recipe, this);
  }

  get input(): InputBuffer {
    return this.#host.input;
  }

  get wire(): Wire {
    return this.#host.wire;
  }

  now(): number {
    return this.#host.now();
  }

  wakeBy(time: number): void {
    this.#host.wakeBy(time);
  }

  /** Whether `answer` is about a frame that went wrong. */
  get damaged(): boolean {
    const { discard } = this.answer;
    return discard !== undefined && discard !== "noise";
  }

  /**
   * Gets the answer about the input from `offset` on, which is at `from` in
   * `bytes`. Returns false while it is undecided.
   */
  advance(
    bytes: Uint8Array,
    from: number,
    offset: number,
    last: Last,
  ): boolean {
    this.offset = offset;
    const continued = this.answer.more === true;
    if (!continued) this.#timer.start();
    const answer = continued && this.#timer.ranOut()
      ? this.#giveUp(0, this.answer.discard)
      : this.#ask(bytes, from, last);
    if (answer === undefined) return false;
    this.continued = continued && answer.discard !== undefined;
    this.answer = checkAnswer(answer, bytes.length - from, continued);
    this.next = offset + answer.length;
    this.#view = Math.max(FIRST_VIEW, this.#view - answer.length);
    return true;
  }

  /** Another's frame ends at `offset`. What happens must not depend on chunks. */
  yieldTo(offset: number): void {
    const discarded = this.answer.discard !== undefined && !this.continued;
    if (discarded && this.next >= offset + LONG_DAMAGE) return;
    this.#scan = undefined;
    this.#view = FIRST_VIEW;
    this.answer = PADDING;
    this.next = offset;
  }

  #ask(bytes: Uint8Array, from: number, last: Last): Scan<unknown> | undefined {
    const scan = this.#scan ??= this.recipe.scanner(this);
    const length = Math.min(bytes.length - from, this.#timer.reach());
    let view;
    for (;; this.#view *= VIEW_GROWTH) {
      const size = Math.min(this.#view, length);
      view = size === bytes.length
        ? bytes
        : this.input.view(size, this.offset - this.input.offset);
      const answer = scan(view, false);
      if (answer !== undefined) return answer;
      if (size === length) break;
    }

    const ending = this.#timer.ending(length, last);
    if (!ending) return undefined;
    const answer = scan(view, ending === "timeout" ? "cut" : ending) ??
      this.#giveUp(length, "incomplete");
    return ending === "timeout" && answer.discard === "incomplete"
      ? { ...answer, discard: ending }
      : answer;
  }

  #giveUp(length: number, discard: Scan<unknown>["discard"]): Scan<unknown> {
    this.#scan = undefined;
    return { length, discard };
  }
}

/** An answer that takes no byte would make `oneOf` ask for ever. */
function checkAnswer(
  answer: Scan<unknown>,
  shown: number,
  continued: boolean,
): Scan<unknown> {
  if (hasValidLength(answer, shown, continued)) return answer;
  throw new RangeError(
    `Cannot use ${answer.length} as the length of a scanner's answer in oneOf: ` +
      "return undefined to wait for more",
  );
}
