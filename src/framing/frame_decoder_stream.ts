import { Alarm } from "../util/alarm.ts";
import { checkBytes } from "../util/checks.ts";
import { Pacer } from "../util/pacer.ts";
import { Decoder, NEED_MORE, PAUSED } from "./engine/decoder.ts";
import { InputBuffer } from "./engine/input_buffer.ts";
import { recipeOf } from "./engine/recipe.ts";
import type { Framing } from "./framing.ts";
import type { Last } from "./scanner.ts";

/** Taken ahead of the reader, so that arrival times do not wait for it. */
const READ_AHEAD = 64 * 1024;
/** Messages decoded for one pull. A pull costs more than a short message. */
const BATCH = 256;

/**
 * For `pipeThrough`. A `FrameError`, or a failure upstream, errors the stream
 * after the messages before it. (A subclass of `TransformStream` would drop
 * them.)
 *
 * @example
 * ```ts
 * import { FrameDecoderStream, lines } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const messages = ReadableStream.from(["on", "e\ntwo\n"])
 *   .pipeThrough(new TextEncoderStream())
 *   .pipeThrough(new FrameDecoderStream(lines()));
 * assert.deepEqual(await Array.fromAsync(messages), ["one", "two"]);
 * ```
 */
export class FrameDecoderStream<In> implements TransformStream<Uint8Array, In> {
  /** The messages. Up to 256 are decoded ahead of the reader. */
  readonly readable: ReadableStream<In>;
  /** The bytes, in chunks of any size. They are copied. */
  readonly writable: WritableStream<Uint8Array>;

  #input = new InputBuffer();
  #decoder: Decoder<In>;
  #clock = (): number => this.#recorded ? 0 : performance.now();
  #recorded: boolean;
  #pacer = new Pacer();
  #alarm = new Alarm(() => this.#serve());
  #output!: ReadableStreamDefaultController<In>;
  #intake!: WritableStreamDefaultController;
  /** A read of `readable` waits, so nothing is queued there. */
  #wanted = false;
  /** Enqueuing can pull again before it returns. */
  #serving = false;
  /** What the decoder threw. It waits until the queued messages are read. */
  #thrown: { error: unknown } | undefined;
  /** The write that waits for the reader to catch up. */
  #heldWrite: PromiseWithResolvers<void> | undefined;
  #end: Last = false;
  #failure: unknown;

  /**
   * Makes a stream that decodes with `framing`. Set `recorded` for a file: time
   * then stands still at 0, so that a slow disk does not count as a silence.
   */
  constructor(framing: Framing<In, never>, options?: { recorded?: boolean }) {
    this.#recorded = options?.recorded ?? false;
    this.#decoder = new Decoder(recipeOf(framing), this.#input, this.#clock);
    this.readable = new ReadableStream<In>({
      start: (controller) => void (this.#output = controller),
      pull: () => {
        this.#wanted = true;
        this.#serve();
      },
      cancel: (reason) => this.#stop(reason),
    }, { highWaterMark: 0 });
    this.writable = new WritableStream<Uint8Array>({
      start: (controller) => {
        this.#intake = controller;
        // `abort` is not called until the write under way has ended.
        controller.signal.onabort = () => this.#releaseWrite();
      },
      write: (chunk) => this.#write(chunk),
      close: () => this.#finish("clean"),
      abort: (reason) => this.#finish("cut", reason),
    });
  }

  #write(chunk: Uint8Array): Promise<void> | undefined {
    try {
      this.#input.append(checkBytes("a chunk", chunk), this.#clock());
    } catch (error) {
      this.#finish("cut", error);
      throw error;
    }
    const held = this.#input.length < READ_AHEAD
      ? undefined
      : this.#heldWrite = Promise.withResolvers<void>();
    this.#serve();
    return held?.promise;
  }

  #finish(end: Last, failure?: unknown): void {
    this.#end = end;
    this.#failure = failure;
    this.#serve();
  }

  #serve(): void {
    if (!this.#wanted || this.#serving) return;
    this.#serving = true;
    const next = this.#thrown ? undefined : this.#enqueueBatch();
    this.#serving = false;
    const needsMore = next === NEED_MORE;
    const hasRoom = needsMore || this.#input.length < READ_AHEAD;
    if (hasRoom && !this.#thrown) this.#releaseWrite();
    const timed = needsMore && this.#wanted && !this.#recorded;
    this.#alarm.set(timed ? this.#decoder.wakeAt : Infinity);
    if (!this.#wanted) return;
    if (this.#thrown) {
      this.#output.error(this.#thrown.error);
      this.#stop(this.#thrown.error);
    } else if (next === PAUSED) {
      this.#pacer.pause().then(() => this.#serve());
    } else if (this.#end) {
      this.#wanted = false;
      if (this.#end === "clean") this.#output.close();
      else this.#output.error(this.#failure);
    }
  }

  /** Returns why it stopped, unless the batch is full or the decoder threw. */
  #enqueueBatch(): typeof NEED_MORE | typeof PAUSED | undefined {
    try {
      for (let count = 0; count < BATCH || this.#wanted; count++) {
        if (this.#pacer.due()) return PAUSED;
        const message = this.#decoder.next(this.#end, this.#pacer);
        if (message === NEED_MORE) return NEED_MORE;
        if (message === PAUSED) return PAUSED;
        this.#wanted = false;
        this.#output.enqueue(message as In);
      }
    } catch (error) {
      this.#thrown = { error };
    }
  }

  #releaseWrite(): void {
    if (!this.#heldWrite) return;
    this.#input.arrivals.stopClockUntil(this.#clock());
    this.#heldWrite.resolve();
    this.#heldWrite = undefined;
  }

  #stop(reason: unknown): void {
    this.#wanted = false;
    this.#alarm.clear();
    this.#intake.error(reason);
    this.#heldWrite?.reject(reason);
    this.#heldWrite = undefined;
  }
}
