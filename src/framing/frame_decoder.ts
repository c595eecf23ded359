import { checkBytes } from "../util/checks.ts";
import { Decoder, NEED_MORE } from "./engine/decoder.ts";
import { InputBuffer } from "./engine/input_buffer.ts";
import { recipeOf } from "./engine/recipe.ts";
import type { FrameErrorReason } from "./frame_error.ts";
import type { Frame, Framing } from "./framing.ts";
import type { Last } from "./scanner.ts";

/** A run of bytes that did not become a message. */
export interface Skipped {
  /** Why not. */
  reason: FrameErrorReason;
  /** The bytes; of a "too-long" frame, only its beginning. */
  bytes: Uint8Array<ArrayBuffer>;
}

/**
 * Decodes bytes that come with their own times, as from a tap or a log. It has
 * no timer and does no I/O. Each call returns the frames that it completed, and
 * between them the bytes that were skipped.
 *
 * @example
 * ```ts
 * import { FrameDecoder, idleGap } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const decoder = new FrameDecoder(idleGap(20));
 * assert.deepEqual(decoder.push(Uint8Array.of(1, 2), 100), []);
 * assert.equal(decoder.wakeAt, 120);
 * const [frame] = decoder.advance(120);
 * assert.deepEqual(frame.bytes, Uint8Array.of(1, 2));
 * ```
 */
export class FrameDecoder<In> {
  #input = new InputBuffer();
  #decoder: Decoder<Frame<In> | Skipped>;
  #now = -Infinity;

  /** Makes a decoder for one input. */
  constructor(framing: Framing<In, never>) {
    const skip = ({ reason, bytes }: Skipped): Skipped => ({ reason, bytes });
    const recipe = recipeOf(framing.detailed().recover(skip));
    this.#decoder = new Decoder(recipe, this.#input, () => this.#now);
    if (recipe.handlers.length === 1) this.#decoder.replaceDamage = skip;
  }

  /** When a silence would complete something, or `Infinity`: `advance` then. */
  get wakeAt(): number {
    return this.#decoder.wakeAt;
  }

  /** How many bytes have been decoded or skipped. */
  get offset(): number {
    return this.#input.offset;
  }

  /** The bytes that wait for more: a view that is valid until the next call. */
  get pending(): Uint8Array {
    return this.#input.view(this.#input.length);
  }

  /** Adds bytes that arrived at `time`, in milliseconds on any one clock. */
  push(bytes: Uint8Array, time: number = 0): (Frame<In> | Skipped)[] {
    this.#now = Math.max(this.#now, time);
    this.#input.append(checkBytes("the input", bytes), this.#now);
    return this.#take(false);
  }

  /** Says that nothing more arrived until `time`. */
  advance(time: number): (Frame<In> | Skipped)[] {
    this.#now = Math.max(this.#now, time);
    return this.#now >= this.wakeAt ? this.#take(false) : [];
  }

  /**
   * Says that nothing could be received until `time`, as when you stopped
   * reading. That counts towards neither `idle` nor `frameTimeout`.
   */
  resume(time: number): (Frame<In> | Skipped)[] {
    this.#now = Math.max(this.#now, time);
    this.#input.arrivals.stopClockUntil(this.#now);
    return this.wakeAt === Infinity ? [] : this.#take(false);
  }

  /**
   * Ends the input. After a "cut", such as an unplug, a line with no end is
   * skipped. What is pushed later begins afresh, and its offsets go on.
   */
  end(how: "clean" | "cut" = "clean"): (Frame<In> | Skipped)[] {
    const rest = this.#take(how);
    this.#input.drop();
    return rest;
  }

  #take(end: Last): (Frame<In> | Skipped)[] {
    const all = [];
    for (let next; (next = this.#decoder.next(end)) !== NEED_MORE;) {
      all.push(next as Frame<In> | Skipped);
    }
    return all;
  }
}
