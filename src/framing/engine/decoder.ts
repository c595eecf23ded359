import { describeError } from "../../util/describe.ts";
import type { Pacer } from "../../util/pacer.ts";
import type { FrameError, FrameErrorReason } from "../frame_error.ts";
import type { Last, Scan } from "../scanner.ts";
import { CAUSES, Damage } from "./damage.ts";
import type { Discards } from "./discards.ts";
import type { InputBuffer } from "./input_buffer.ts";
import {
  convert,
  handleDamage,
  IGNORE,
  type Recipe,
  type Shortcut,
  SKIPPED,
  type Wire,
} from "./recipe.ts";
import { ScannerDriver } from "./scanner_driver.ts";
import type { ScannerHost } from "./scanner_host.ts";

/** No message yet: ask again after more input, or at `Decoder.wakeAt`. */
export const NEED_MORE: unique symbol = Symbol("need more");
/** No message yet: ask again after `Pacer.pause`. */
export const PAUSED: unique symbol = Symbol("paused");

export type Attempt<T> = T | typeof NEED_MORE | typeof PAUSED;

/** A step of scanning may cost a checksum over all that the scanner saw. */
const BYTES_PER_STEP = 4096;

/**
 * Turns an input into messages. It takes a message's bytes from the input in the
 * call that returns the message, so a caller can stop at any time and lose
 * nothing. Others may take from the same input between calls.
 *
 * | state          | shown by         | the next step             | leads to              |
 * | -------------- | ---------------- | ------------------------- | --------------------- |
 * | scanning       |                  | asks the scanner          | any state             |
 * | between frames | `#betweenFrames` | tries the shortcut        | itself, or scanning   |
 * | in damage      | `#damage`        | adds to it, or reports it | holding, or scanning  |
 * | holding        | `#held`          | uses the held answer      | as that answer says   |
 *
 * When another reader has taken input, or the scanner throws, `#restart` ends
 * the damage and goes back to scanning with a new scanner.
 */
export class Decoder<In> implements ScannerHost {
  /** Where the latest message came from. Only steps need more than `offset`. */
  readonly wire: Wire = {
    bytes: new Uint8Array(0),
    start: 0,
    length: 0,
    offset: 0,
    time: 0,
  };
  /** After `NEED_MORE`: when time alone will change the answer. */
  wakeAt = Infinity;
  readonly input: InputBuffer;
  /** Where to note the damage that is skipped. */
  readonly discards: Discards | undefined;
  /**
   * Stands in for the recipe's handlers where bytes were skipped, and saves
   * making a `FrameError`, which costs more than the scanning.
   */
  replaceDamage:
    | ((damage: Pick<FrameError, "reason" | "bytes">) => In)
    | undefined;

  #recipe: Recipe;
  #clock: () => number;
  #stats: { bytesDiscarded: number };
  #driver: ScannerDriver;
  /** The input's `offset` and `drops` as the scanner knows them. */
  #position: number;
  #drops: number;
  /** What the scanner was last shown. */
  #shown: Uint8Array = this.wire.bytes;
  /** An answer about `#shown` that waits until earlier damage is reported. */
  #held: Scan<unknown> | undefined;
  #damage: Damage | undefined;
  #shortcut: Shortcut | undefined;
  /** The scanner's last answer was a message, which has been taken. */
  #betweenFrames = false;
  /** Views on the input may outlive a call, so it must not be overwritten. */
  #viewsEscape: boolean;

  /**
   * `clock` gives a time up to which all input is in `input`. It may lag: its
   * owner then moves it on at `wakeAt`.
   */
  constructor(
    recipe: Recipe,
    input: InputBuffer,
    clock: () => number = () => performance.now(),
    stats: { bytesDiscarded: number } = { bytesDiscarded: 0 },
  ) {
    this.#stats = stats;
    this.#recipe = recipe;
    this.input = input;
    this.#clock = clock;
    this.#position = input.offset;
    this.#drops = input.drops;
    this.#driver = new ScannerDriver(recipe, this);
    const timed = Math.min(recipe.idle, recipe.frameTimeout) !== Infinity;
    this.#shortcut = timed ? undefined : recipe.shortcut?.();
    // The scanners that have a shortcut are known to keep no view.
    this.#viewsEscape = recipe.shareBuffer || this.#shortcut === undefined;
  }

  get offset(): number {
    return this.input.offset;
  }

  now(): number {
    return this.input.arrivals.fromRealTime(this.#clock());
  }

  wakeBy(time: number): void {
    this.wakeAt = Math.min(this.wakeAt, this.input.arrivals.toRealTime(time));
  }

  /**
   * The next message; throws the damage that the framing does not skip. With
   * `end` set, `NEED_MORE` is final.
   */
  next(end: Last, pacer?: Pacer): Attempt<In> {
    for (;;) {
      const plain = this.#nextPlain();
      if (plain !== SKIPPED) return plain;
      const ready = this.#betweenFrames && this.input.length > 0;
      const result = ready ? SKIPPED : this.#step(end);
      if (result !== SKIPPED) return result as Attempt<In>;
      if (pacer?.due(1 + this.#shown.length / BYTES_PER_STEP)) return PAUSED;
    }
  }

  /** The next message, if the framing's shortcut finds it. */
  #nextPlain(): In | typeof SKIPPED {
    const { input } = this;
    if (input.offset !== this.#position || input.drops !== this.#drops) {
      this.#restart();
    }
    if (!this.#betweenFrames || input.length === 0) return SKIPPED;
    if (this.#viewsEscape) input.pin();
    const message = this.#shortcut!(input, this.wire);
    if (message !== undefined) return this.#deliver(message) as In;
    this.#betweenFrames = false;
    return SKIPPED;
  }

  /** One answer of the scanner, or the report of one error. */
  #step(end: Last): unknown {
    this.wakeAt = Infinity;
    const damage = this.#damage;
    if (damage && this.#isOver(damage, end)) {
      this.#damage = undefined;
      if (damage.more) this.#restart();
      return this.#report(damage);
    }

    const answer = this.#held ?? this.#ask(end);
    this.#held = undefined;
    if (answer === undefined) {
      // The rest of an overlong frame may never come, so it is reported now.
      const urgent = damage?.reason === "too-long" && !damage.reported;
      return urgent ? this.#report(damage) : NEED_MORE;
    }
    if (damage && !continues(damage, answer)) {
      this.#held = answer;
      this.#damage = undefined;
      return this.#report(damage);
    }
    if (answer.discard !== undefined) {
      return this.#discard(answer, answer.discard);
    }
    if (answer.message !== undefined) {
      this.#betweenFrames = this.#shortcut !== undefined;
      this.wire.length = answer.length;
      return this.#deliver(answer.message);
    }
    this.#take(answer.length);
    return SKIPPED;
  }

  /** Shows the scanner the bytes up to the first silence or deadline. */
  #ask(end: Last): Scan<unknown> | undefined {
    const unread = this.input.length;
    if (unread === 0) return undefined;
    const { timer } = this.#driver;
    // An overlong frame keeps its deadline. Other damage may hide a new frame.
    if (!this.#damage?.more || this.#damage.reason !== "too-long") {
      timer.start();
    }
    const reach = timer.reach();
    const length = reach < unread ? reach : unread;
    if (this.#viewsEscape || this.#damage) this.input.pin();
    this.#shown = this.input.view(length);
    try {
      return this.#scanShown(end);
    } catch (error) {
      this.#restart();
      throw error;
    }
  }

  #scanShown(end: Last): Scan<unknown> | undefined {
    const driver = this.#driver;
    const continued = this.#damage?.more ?? false;
    let answer = driver.scan(this.#shown, continued);
    if (answer !== undefined) return answer;
    const ending = driver.timer.ending(this.#shown.length, end);
    if (!ending) return undefined;
    answer = driver.finish(this.#shown, continued, ending);
    const cutOff = ending === "cut" && answer.discard === "incomplete";
    if (!cutOff || !this.#throwsDamage || this.#damage) return answer;
    // The failure that cut the input says more than this error would, and the
    // bytes can still be read in another way.
    this.#restart();
    return undefined;
  }

  /** Takes the frame of `wire.length` bytes, and converts its message. */
  #deliver(message: unknown): unknown {
    this.wire.offset = this.#position;
    if (this.#recipe.steps.length > 0) return this.#takeAndConvert(message);
    this.#take(this.wire.length);
    return message;
  }

  /** Apart from `#deliver`, so that the compiler can inline that. */
  #takeAndConvert(message: unknown): unknown {
    const { wire, input } = this;
    const { length } = wire;
    wire.bytes = input.bytes;
    wire.start = input.start;
    wire.time = input.arrivals.first;
    this.#take(length);
    try {
      return convert(this.#recipe, 0, message, wire);
    } catch (error) {
      this.#stats.bytesDiscarded += length;
      if (this.#recipe.handlers.length > 0) {
        const why = describeError((error as FrameError).cause);
        this.discards?.add(wire, `${CAUSES.undecodable}: ${why}`);
      }
      return handleDamage(this.#recipe, error as FrameError, wire);
    }
  }

  #discard(answer: Scan<unknown>, reason: FrameErrorReason): typeof SKIPPED {
    const { resync, handlers } = this.#recipe;
    const silent = handlers.length > 0
      ? handlers.every(({ handle }) => handle === IGNORE.handle)
      : resync && reason !== "undecodable";
    let { length } = answer;
    if (this.#damage || answer.more || !silent) {
      this.input.pin();
      const damage = this.#damage ??= new Damage(
        reason,
        this.#position,
        this.input.arrivals.first,
        this.input.arrivals.timeAt(this.#position) + this.#recipe.frameTimeout,
        silent,
      );
      const joinsNoise = damage.reason === "noise" && handlers.length > 0 &&
        !silent;
      if (joinsNoise && length > damage.room) {
        length = damage.room;
        this.#held = { ...answer, length: answer.length - length };
      }
      damage.add(this.#shown, length);
      if (this.#held) this.#shown = this.#shown.subarray(length);
      const full = joinsNoise && damage.room === 0;
      damage.more = answer.more === true && !full;
      damage.ended = full || !(damage.more || joinsNoise);
    }
    if (!this.#throwsDamage) {
      const { bytes, start, offset } = this.input;
      const place = { bytes, start, length, offset };
      this.discards?.add(place, CAUSES[reason], reason === "noise");
    }
    this.#stats.bytesDiscarded += length;
    this.#take(length);
    return SKIPPED;
  }

  /** Whether nothing more can join `damage`; if time decides, sets `wakeAt`. */
  #isOver(damage: Damage, end: Last): boolean {
    if (damage.ended) return true;
    const input = this.input;
    const { idle } = this.#recipe;
    const deadline = damage.more ? damage.deadline : Infinity;
    if (input.length === 0) {
      if (end) return true;
      const due = Math.min(input.arrivals.quietSince + idle, deadline);
      if (due === Infinity) return false;
      if (this.now() >= due) return true;
      this.wakeBy(due);
      return false;
    }
    return input.arrivals.timeAt(input.offset) > deadline ||
      (idle !== Infinity && input.arrivals.gapBefore(input.offset) >= idle);
  }

  #report(damage: Damage): unknown {
    if (damage.reported) return SKIPPED;
    damage.reported = true;
    if (this.replaceDamage) {
      return this.replaceDamage({
        reason: damage.reason,
        bytes: damage.take(),
      });
    }
    const error = damage.toError();
    const { wire } = this;
    wire.bytes = error.bytes;
    wire.start = 0;
    wire.length = error.bytes.length;
    wire.offset = damage.offset;
    wire.time = damage.time;
    return handleDamage(this.#recipe, error, wire);
  }

  get #throwsDamage(): boolean {
    return !this.#recipe.resync && this.#recipe.handlers.length === 0;
  }

  #take(length: number): void {
    this.input.skip(length);
    this.#position += length;
  }

  /** Starts again at the first unread byte. */
  #restart(): void {
    this.#driver.reset();
    this.#position = this.input.offset;
    this.#drops = this.input.drops;
    this.#held = undefined;
    this.#betweenFrames = false;
    if (this.#damage) {
      this.#damage.more = false;
      this.#damage.ended = true;
    }
  }
}

function continues(damage: Damage, { discard }: Scan<unknown>): boolean {
  return discard !== undefined && (damage.more || discard === damage.reason);
}
