import {
  type Attempt,
  Decoder,
  NEED_MORE,
  PAUSED,
} from "../../framing/engine/decoder.ts";
import { Discards } from "../../framing/engine/discards.ts";
import { recipeOf } from "../../framing/engine/recipe.ts";
import { separatedScanner } from "../../framing/formats/_separated.ts";
import { Framing } from "../../framing/framing.ts";
import { maxLengthOf } from "../../framing/options.ts";
import type { Last } from "../../framing/scanner.ts";
import { patternBytes } from "../../util/bytes.ts";
import { countBytes, describe, hexPreview } from "../../util/describe.ts";
import type { Pacer } from "../../util/pacer.ts";
import { checkWaitOptions, type WaitOptions } from "../../util/wait.ts";
import type { Link } from "./link.ts";
import type { Read, Reader } from "./reader.ts";

type Bytes = Uint8Array<ArrayBuffer>;

/** How many bytes a raw read may take now. */
export function chunkLength({ reader, transport }: Link, max: number): number {
  const { length, offset } = reader.input;
  if (length === 0) return 0;
  return Math.min(length, max, transport.restOfDatagram?.(offset) ?? length);
}

export function chunkRead(link: Link, maxLength: number): Read<Bytes | null> {
  return {
    attempt() {
      const length = chunkLength(link, maxLength);
      return length === 0 ? NEED_MORE : link.reader.input.take(length);
    },
    atEnd: null,
  };
}

export function exactRead({ reader }: Link, length: number): Read<Bytes> {
  const { input } = reader;
  return {
    attempt: () => input.length < length ? NEED_MORE : input.take(length),
    wanted: countBytes(length),
  };
}

/** Reads one framing's messages. It holds the scanner between reads. */
export class FrameRead<In> extends Decoder<In> implements Read<In> {
  wanted = "a frame";
  override readonly discards: Discards = new Discards();

  constructor(
    { input, clock, stats }: Pick<Reader, "input" | "clock" | "stats">,
    framing: Framing<In, never>,
  ) {
    super(recipeOf(framing), input, clock, stats);
  }

  attempt(last: Last, pacer?: Pacer): Attempt<In> {
    return this.next(last, pacer);
  }

  takeDropped(): string | undefined {
    const dropped = this.discards.describe(this.wire.offset);
    this.discards.clear();
    return dropped;
  }
}

/** What precedes `delimiter`. Without one, the bytes stay unread. */
export function untilRead(
  link: Link,
  delimiter: string | Uint8Array | readonly number[],
  options: { maxLength?: number } | undefined,
): Read<string | Bytes> {
  const { codec } = link.settings;
  const isText = typeof delimiter === "string";
  const separator = {
    end: patternBytes(
      "delimiter",
      isText ? codec.encode(delimiter) : delimiter,
    ),
    unit: isText ? codec.unit : 1,
  };
  const maxLength = maxLengthOf(options);
  const framing = new Framing<Uint8Array>({
    maxLength: Infinity,
    shareBuffer: isText,
    scanner: () => separatedScanner(separator, maxLength),
  });
  const read = new FrameRead(
    link.reader,
    isText
      ? framing.map(codec.decode)
      : framing as Framing<string | Bytes, never>,
  );
  return {
    attempt: (_, pacer) => read.attempt(false, pacer),
    wanted: isText ? describe(delimiter) : hexPreview(separator.end),
  };
}

export const DONE: IteratorReturnResult<undefined> = Object.freeze({
  done: true,
  value: undefined,
});

/** One step of a `FrameLoop`. */
class LoopRead<In> implements Read<IteratorResult<In, undefined>> {
  readonly atEnd = DONE;
  readonly loops = true;
  #read: FrameRead<In>;

  constructor(read: FrameRead<In>) {
    this.#read = read;
  }

  get wakeAt(): number {
    return this.#read.wakeAt;
  }

  get wanted(): string {
    return this.#read.wanted;
  }

  takeDropped(): string | undefined {
    return this.#read.takeDropped();
  }

  attempt(last: Last, pacer?: Pacer): Attempt<IteratorResult<In, undefined>> {
    const value = this.#read.attempt(last, pacer);
    if (value === NEED_MORE) return NEED_MORE;
    return value === PAUSED ? PAUSED : { done: false, value };
  }
}

/** A `FrameRead` in a loop that never reads ahead. */
export class FrameLoop<In> implements AsyncIterableIterator<In> {
  #reader: Reader;
  #read: FrameRead<In>;
  #step: LoopRead<In>;
  #options: WaitOptions | undefined;
  #returned = false;

  constructor({ reader }: Link, read: FrameRead<In>, options?: WaitOptions) {
    checkWaitOptions(options);
    this.#reader = reader;
    this.#read = read;
    this.#step = new LoopRead(read);
    this.#options = options;
  }

  next(): Promise<IteratorResult<In, undefined>> {
    if (this.#returned) return Promise.resolve(DONE);
    // Most messages of a quick line are there already, and need no queue.
    if (!this.#options?.signal?.aborted && this.#reader.canReadDirectly()) {
      try {
        const value = this.#read.next(this.#reader.last, this.#reader.pacer);
        if (value !== NEED_MORE && value !== PAUSED) {
          return Promise.resolve({ done: false, value });
        }
      } catch (error) {
        return Promise.reject(error);
      }
    }
    return this.#reader.run(this.#step, this.#options);
  }

  return(): Promise<IteratorResult<In, undefined>> {
    this.#returned = true;
    this.#reader.withdraw(this.#step, DONE);
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
