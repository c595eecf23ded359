import {
  type Attempt,
  NEED_MORE,
  PAUSED,
} from "../../framing/engine/decoder.ts";
import { FrameError } from "../../framing/frame_error.ts";
import { maxLengthOf } from "../../framing/options.ts";
import type { Last } from "../../framing/scanner.ts";
import type { TextCodec } from "../../framing/text_codec.ts";
import { checkBoolean, checkMilliseconds } from "../../util/checks.ts";
import type { Pacer } from "../../util/pacer.ts";
import type { Read, Reader } from "../engine/reader.ts";
import type { Expected, ExpectOptions } from "../expectation.ts";
import {
  describeTargets,
  Search,
  SPAN,
  type Steps,
  targetsOf,
} from "./search.ts";
import { TextStream } from "./text_stream.ts";

/** Bytes decoded at a time, so that an early match does not pay for the rest. */
const SLICE = 3 * SPAN;
/** A slice counts as this many steps, which makes a pacer look at its clock. */
const SLICE_STEPS = 64;
/** Milliseconds after which a slow pattern lets timeouts and aborts act. */
const MAX_SEARCH_TIME = 10;

/** One call of `Port.expect`. It takes bytes only when it has its match. */
export class ExpectRead implements Read<Expected> {
  wakeAt = Infinity;
  readonly wanted: string;

  #reader: Reader;
  #idle: number | undefined;
  #maxLength: number;
  #newText: () => TextStream;
  #newSearch: () => Search;
  #text: TextStream;
  #search: Search;
  /** Set while a search is paused. No text is appended meanwhile. */
  #finding: Steps<Expected | undefined> | undefined;
  /** The input's `offset` and `drops` when the search began. */
  #origin = "";
  /** How many of the unread bytes the search has had. */
  #decoded = 0;
  /** Each silence after this many unread bytes, or fewer, has been tried. */
  #tried = 0;
  #began = performance.now();

  constructor(
    reader: Reader,
    codec: TextCodec,
    patterns: unknown,
    options: ExpectOptions | undefined,
  ) {
    const { idle, stripAnsi = false } = options ?? {};
    if (idle !== undefined) this.#idle = checkMilliseconds("idle", idle);
    checkBoolean("stripAnsi", stripAnsi);
    const targets = targetsOf(patterns, idle !== undefined);
    this.wanted = describeTargets(targets) +
      (idle === undefined ? "" : ` and then ${idle} ms of silence`);
    this.#reader = reader;
    this.#maxLength = maxLengthOf(options);
    this.#newText = () => new TextStream(codec, stripAnsi);
    this.#newSearch = () => new Search(targets);
    this.#text = this.#newText();
    this.#search = this.#newSearch();
  }

  attempt(last: Last, pacer?: Pacer): Attempt<Expected> {
    const { input } = this.#reader;
    const origin = `${input.offset} ${input.drops}`;
    if (origin !== this.#origin) this.#restart();
    this.#origin = origin;
    this.wakeAt = Infinity;

    const found = this.#idle === undefined
      ? this.#findAnywhere(pacer)
      : this.#findBeforeSilence(this.#idle, last, pacer);
    if (found === PAUSED || found === NEED_MORE) return found;
    this.#restart();
    const { length } = found.match.input;
    input.skip(this.#text.bytesFor(input.view(input.length), length));
    return found;
  }

  /** Call it when the read has ended. */
  close(): void {
    this.#text.close();
  }

  #restart(): void {
    this.#text.close();
    this.#text = this.#newText();
    this.#search = this.#newSearch();
    this.#finding = undefined;
    this.#decoded = this.#tried = 0;
  }

  #decodeUpTo(end: number): void {
    const bytes = this.#reader.input.view(end - this.#decoded, this.#decoded);
    this.#search.append(this.#text.push(bytes));
    this.#decoded = end;
  }

  /** Goes on with `#finding`. */
  #find(pacer?: Pacer): Attempt<Expected> | undefined {
    for (const pauseAt = performance.now() + MAX_SEARCH_TIME;;) {
      const { done, value } = this.#finding!.next();
      if (done) {
        this.#finding = undefined;
        return value;
      }
      if (pacer && performance.now() > pauseAt) return PAUSED;
    }
  }

  #findAnywhere(pacer?: Pacer): Attempt<Expected> {
    const end = Math.min(this.#reader.input.length, this.#maxLength);
    for (;;) {
      if (!this.#finding) {
        this.#decodeUpTo(Math.min(end, this.#decoded + SLICE));
        this.#finding = this.#search.find(this.#decoded < end);
      }
      const found = this.#find(pacer);
      if (found) return found;
      if (this.#decoded === this.#maxLength) throw this.#tooLong();
      if (this.#decoded === end) return NEED_MORE;
      if (pacer?.due(SLICE_STEPS)) return PAUSED;
    }
  }

  /** Goes by the times of arrival, so a busy program gets the same result. */
  #findBeforeSilence(
    idle: number,
    last: Last,
    pacer?: Pacer,
  ): Attempt<Expected> {
    const { input, clock } = this.#reader;
    const { arrivals } = input;
    for (;;) {
      if (this.#finding) {
        const found = this.#find(pacer);
        if (found) return found;
        if (this.#tried === input.length) return NEED_MORE;
        if (pacer?.due(SLICE_STEPS)) return PAUSED;
      }
      const { length, offset } = input;
      const silence = arrivals.silenceAfter(offset + this.#tried, idle);
      const end = Math.min(length, silence - offset);
      if (end > this.#maxLength) throw this.#tooLong();
      this.#decodeUpTo(end);
      if (end === length && !last) {
        this.#tried = Math.max(this.#tried, end - 1);
        const due = length > 0
          ? arrivals.toRealTime(arrivals.quietSince + idle)
          : this.#began + idle;
        if (clock() < due) {
          this.wakeAt = due;
          return NEED_MORE;
        }
      }
      this.#tried = end;
      this.#search.skipToEnd();
      this.#finding = this.#search.find(false);
    }
  }

  #tooLong(): FrameError {
    return new FrameError(
      `Cannot find ${this.wanted} in ${this.#maxLength} bytes of input: ` +
        "read or discard them, or raise maxLength",
      {
        reason: "too-long",
        bytes: this.#reader.input.view(Math.min(this.#maxLength, 1024)),
      },
    );
  }
}
