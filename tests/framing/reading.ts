import assert from "node:assert/strict";
import { Decoder, NEED_MORE } from "../../src/framing/engine/decoder.ts";
import { InputBuffer } from "../../src/framing/engine/input_buffer.ts";
import { recipeOf } from "../../src/framing/engine/recipe.ts";
import { FrameError } from "../../src/framing/frame_error.ts";
import type { Framing } from "../../src/framing/framing.ts";
import type { Last } from "../../src/framing/scanner.ts";
import { hex, join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";

export type AnyFraming = Framing<unknown, never>;

/** A message or an error, and the wire bytes that it is about. */
export interface Event {
  message: unknown;
  bytes: Uint8Array;
  offset: number;
}

/** The real driver on a made-up clock, noting messages and errors in order. */
export class Reader {
  readonly events: Event[] = [];
  readonly input = new InputBuffer();
  readonly stats = { bytesDiscarded: 0 };
  readonly decoder: Decoder<Event>;
  /** The most bytes left unread after any chunk. */
  mostHeld = 0;
  #now = 0;

  constructor(framing: AnyFraming) {
    const noting = framing.recover((error) => error).detailed();
    this.decoder = new Decoder(
      recipeOf(noting),
      this.input,
      () => this.#now,
      this.stats,
    );
  }

  /** As `summary` gives them. */
  get seen() {
    return this.events.map(({ message }) => summary(message));
  }

  push(...chunks: Uint8Array[]) {
    for (const chunk of chunks) {
      this.input.append(chunk, this.#now);
      this.end(false);
      this.mostHeld = Math.max(this.mostHeld, this.input.length);
    }
    return this;
  }

  /** Lets time pass, and asks again only when the driver wants it. */
  wait(milliseconds: number) {
    const until = this.#now + milliseconds;
    while (this.decoder.wakeAt <= until) {
      assert.ok(this.decoder.wakeAt > this.#now, "the driver would spin");
      this.#now = this.decoder.wakeAt;
      this.end(false);
    }
    this.#now = until;
    return this;
  }

  /** A chunk that arrives after `milliseconds`, while the program is busy. */
  pileUp(milliseconds: number, chunk: Uint8Array) {
    this.input.append(chunk, this.#now += milliseconds);
    return this;
  }

  end(last: Last = "clean") {
    for (let event; (event = this.decoder.next(last)) !== NEED_MORE;) {
      const { message, bytes, offset } = event as Event;
      this.events.push({ message, bytes, offset });
    }
    return this;
  }
}

/** Bytes as "41 42", an error as "checksum: 41 42", a kind as "kind=...". */
export function summary(value: unknown): string {
  if (value instanceof Uint8Array) {
    return value.toHex().toUpperCase().replace(/..(?!$)/g, "$& ");
  }
  if (value instanceof FrameError) {
    return `${value.reason}: ${summary(value.bytes)}`;
  }
  if (typeof value !== "object" || value === null) return String(value);
  const { kind, message } = value as { kind?: string; message?: unknown };
  return kind ? `${kind}=${summary(message)}` : JSON.stringify(value);
}

/**
 * Asserts what `input` (hex digits, if a string) gives: whole, byte by byte, in
 * random pieces, and with trailing data, which must not change what comes
 * before the last message.
 */
export function assertReads(
  framing: AnyFraming,
  input: Uint8Array | string,
  expected: string[],
) {
  const bytes = typeof input === "string" ? hex(input) : input;
  const whole = new Reader(framing).push(bytes).end();
  assert.deepEqual(whole.seen, expected);
  const random = new Random(bytes.length);
  for (const size of [1, 3, 200]) {
    const pieces = new Reader(framing).push(...random.chunks(bytes, size));
    assert.deepEqual(pieces.end().seen, expected, `in pieces up to ${size}`);
  }

  const early = new Reader(framing).push(bytes).events;
  const settled = early.findLastIndex((e) => !isError(e)) + 1;
  const trailed = new Reader(framing).push(join(bytes, random.bytes(9))).end();
  assert.deepEqual(trailed.seen.slice(0, settled), expected.slice(0, settled));
}

/** Asserts that `message` is written as `wire`, and read back from it. */
export function assertBothWays(
  framing: Framing<Uint8Array, Uint8Array>,
  message: string,
  wire: string,
) {
  assert.equal(summary(framing.encode(hex(message))), summary(hex(wire)));
  assertReads(framing, wire, [summary(hex(message))]);
}

export function assertCannotEncode(
  framing: Framing<unknown, Uint8Array>,
  message: Uint8Array,
  reason: string,
) {
  assert.throws(() => framing.encode(message), { name: "FrameError", reason });
}

/** Asserts that each set of options is refused, with its words in the error. */
export function assertRefuses(
  make: (options: never) => unknown,
  cases: [words: string, options: unknown][],
) {
  for (const [words, options] of cases) {
    assert.throws(
      () => make(options as never),
      (error) =>
        (error instanceof TypeError || error instanceof RangeError) &&
        error.message.startsWith("Cannot ") && error.message.includes(words),
      `${JSON.stringify(options)} should be refused with "${words}"`,
    );
  }
}

export function isError(
  event: Event,
): event is Event & { message: FrameError } {
  return event.message instanceof FrameError;
}
