import type { InputBuffer } from "../../engine/input_buffer.ts";
import type { Recipe, Wire } from "../../engine/recipe.ts";
import { ScannerDriver } from "../../engine/scanner_driver.ts";
import type { ScannerHost } from "../../engine/scanner_host.ts";
import type { Last, Scan } from "../../scanner.ts";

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

/** One framing's position in the input of a `oneOf`, with its own timers. */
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
  #driver: ScannerDriver;
  /** How many bytes from `next` on it is shown; never fewer than before. */
  #view = FIRST_VIEW;

  constructor(kind: string, recipe: Recipe, host: ScannerHost) {
    this.kind = kind;
    this.recipe = recipe;
    this.#host = host;
    this.#driver = new ScannerDriver(recipe, this);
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

  /** Whether `answer` is about a damaged frame. */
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
    const { timer } = this.#driver;
    if (!continued) timer.start();
    const answer = continued && timer.ranOut()
      ? this.#endDamage()
      : this.#ask(bytes, from, continued, last);
    if (answer === undefined) return false;
    this.continued = continued && answer.discard !== undefined;
    this.answer = answer;
    this.next = offset + answer.length;
    this.#view = Math.max(FIRST_VIEW, this.#view - answer.length);
    return true;
  }

  /** Another member's frame ends at `offset`. What happens must not depend on chunks. */
  restartAt(offset: number): void {
    const discarded = this.answer.discard !== undefined && !this.continued;
    if (discarded && this.next >= offset + LONG_DAMAGE) return;
    this.#driver.reset();
    this.#view = FIRST_VIEW;
    this.answer = PADDING;
    this.next = offset;
  }

  #ask(
    bytes: Uint8Array,
    from: number,
    continued: boolean,
    last: Last,
  ): Scan<unknown> | undefined {
    const driver = this.#driver;
    const length = Math.min(bytes.length - from, driver.timer.reach());
    let view;
    for (;; this.#view *= VIEW_GROWTH) {
      const size = Math.min(this.#view, length);
      view = size === bytes.length
        ? bytes
        : this.input.view(size, this.offset - this.input.offset);
      const answer = driver.scan(view, continued);
      if (answer !== undefined) return answer;
      if (size === length) break;
    }

    const ending = driver.timer.ending(length, last);
    return ending ? driver.finish(view, continued, ending) : undefined;
  }

  #endDamage(): Scan<unknown> {
    this.#driver.reset();
    return { length: 0, discard: this.answer.discard };
  }
}
