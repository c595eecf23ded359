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
import {
  countBytes,
  describeUnread,
  lastLines,
  quote,
} from "../../util/describe.ts";
import type { Pacer } from "../../util/pacer.ts";
import type { Read, Reader } from "../engine/reader.ts";
import type { Expected, ExpectOptions } from "../expectation.ts";
import {
  describeTargets,
  Search,
  SPAN,
  type Steps,
  type Target,
  targetsOf,
} from "./search.ts";
import { bytesFor, type Strip, TextStream } from "./text_stream.ts";

/** Bytes decoded at a time, so that an early match does not pay for the rest. */
const SLICE = 3 * SPAN;
/** A slice counts as this many steps, which makes a pacer look at its clock. */
const SLICE_STEPS = 64;
/** Milliseconds after which a slow pattern lets timeouts and aborts act. */
const MAX_SEARCH_TIME = 10;

/** Unread input that is decoded already. */
interface Decoded {
  /** The input's `offset` and `drops` when its first byte was the next one. */
  offset: number;
  drops: number;
  bytes: number;
  text: string;
  stream: TextStream;
}

/**
 * What each port's latest call decoded beyond its match. A search looks
 * thousands of characters ahead, which a call for each line must not repeat.
 */
const leftovers = new WeakMap<Reader, Decoded>();

/** One call of `Port.expect`. It takes bytes only when it has its match. */
export class ExpectRead implements Read<Expected> {
  wakeAt = Infinity;

  #reader: Reader;
  #codec: TextCodec;
  #targets: Target[];
  #strip: Strip;
  #idle: number | undefined;
  #maxLength: number;
  /** These two are set by the first attempt. */
  #text: TextStream | undefined;
  #search!: Search;
  /** Set while a search is paused. No text is appended meanwhile. */
  #finding: Steps<Expected | undefined> | undefined;
  /** The input's `offset` and `drops` when the search began. */
  #offset = -1;
  #drops = 0;
  /** How many of the unread bytes the search has had. */
  #decoded = 0;
  /** Each silence after this many unread bytes, or fewer, has been tried. */
  #tried = 0;
  #began = 0;

  constructor(
    reader: Reader,
    codec: TextCodec,
    patterns: unknown,
    options: ExpectOptions | undefined,
  ) {
    const { idle, stripAnsi = false } = options ?? {};
    if (idle !== undefined) {
      this.#idle = checkMilliseconds("idle", idle);
      this.#began = performance.now();
    }
    this.#targets = targetsOf(patterns, idle !== undefined);
    this.#strip = !checkBoolean("stripAnsi", stripAnsi)
      ? "none"
      : this.#targets.some(({ matcher }) => matcher.namesControl)
      ? "escapes"
      : "all";
    this.#reader = reader;
    this.#codec = codec;
    this.#maxLength = maxLengthOf(options);
  }

  get wanted(): string {
    const idle = this.#idle;
    return describeTargets(this.#targets) +
      (idle === undefined ? "" : ` and then ${idle} ms of silence`);
  }

  /** The last lines, as the patterns saw them. Noise is shown in hex. */
  describeUnread(bytes: Uint8Array): string {
    const stream = new TextStream(this.#codec, this.#strip);
    const text = stream.push(bytes.subarray(-SPAN));
    stream.close();
    const shown = lastLines(text);
    // deno-lint-ignore no-control-regex
    const invalid = shown.replace(/[^\uFFFD\0-\x06]/g, "").length;
    if (4 * invalid >= shown.length) return describeUnread(bytes);
    return `${countBytes(bytes.length)} unread` +
      `${shown === text ? ":" : ", ending in"} ${quote(shown)}`;
  }

  attempt(last: Last, pacer?: Pacer): Attempt<Expected> {
    const { input } = this.#reader;
    if (input.offset !== this.#offset || input.drops !== this.#drops) {
      this.#restart();
    }
    this.wakeAt = Infinity;

    const found = this.#idle === undefined
      ? this.#findAnywhere(pacer)
      : this.#findBeforeSilence(this.#idle, last, pacer);
    if (found !== PAUSED && found !== NEED_MORE) this.#take(found);
    return found;
  }

  /** Call it when the read has ended. */
  close(): void {
    this.#text?.close();
    this.#text = undefined;
  }

  #restart(): void {
    const { offset, drops } = this.#reader.input;
    const left = leftovers.get(this.#reader);
    const fits = left?.offset === offset && left.drops === drops &&
      left.stream.strip === this.#strip && left.bytes <= this.#maxLength &&
      this.#idle === undefined;
    this.close();
    this.#text = fits ? left.stream : new TextStream(this.#codec, this.#strip);
    this.#search = new Search(this.#targets);
    this.#decoded = fits ? left.bytes : 0;
    if (fits) this.#search.append(left.text);
    // This call goes on with the stream, so no other may.
    if (left) left.offset = -1;
    this.#finding = undefined;
    this.#tried = 0;
    [this.#offset, this.#drops] = [offset, drops];
  }

  /** Takes the bytes up to the end of the match, and keeps the text after it. */
  #take(found: Expected): void {
    const { input } = this.#reader;
    const unread = input.view(input.length);
    const taken = bytesFor(found.match.input, unread, this.#codec, this.#strip);
    input.skip(taken);
    const stream = this.#text!;
    const text = this.#search.after(found);
    this.#text = undefined;
    // A match may end inside a surrogate pair, whose bytes are then all taken.
    if (!stream.close() || /^[\udc00-\udfff]/.test(text)) return;
    const { offset, drops } = input;
    const bytes = this.#decoded - taken;
    leftovers.set(this.#reader, { offset, drops, bytes, text, stream });
  }

  #decodeUpTo(end: number): void {
    if (end === this.#decoded) return;
    const bytes = this.#reader.input.view(end - this.#decoded, this.#decoded);
    this.#search.append(this.#text!.push(bytes));
    this.#decoded = end;
  }

  /** Goes on with `#finding`. */
  #find(pacer?: Pacer): Attempt<Expected> | undefined {
    for (let pauseAt = 0;;) {
      const { done, value } = this.#finding!.next();
      if (done) {
        this.#finding = undefined;
        return value;
      }
      const now = performance.now();
      pauseAt ||= now + MAX_SEARCH_TIME;
      if (pacer && now > pauseAt) return PAUSED;
    }
  }

  #findAnywhere(pacer?: Pacer): Attempt<Expected> {
    const end = Math.min(this.#reader.input.length, this.#maxLength);
    for (;;) {
      if (!this.#finding) {
        if (this.#search.unsearched < 2 * SPAN) {
          this.#decodeUpTo(Math.min(end, this.#decoded + SLICE));
        }
        const more = this.#decoded < end;
        const early = this.#search.findEarly(more);
        if (early) return early;
        this.#finding = this.#search.find(more);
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
