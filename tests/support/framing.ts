import assert from "node:assert/strict";
import { Decoder, NEED_MORE } from "../../src/framing/engine/decoder.ts";
import { InputBuffer } from "../../src/framing/engine/input_buffer.ts";
import { recipeOf } from "../../src/framing/engine/recipe.ts";
import { FrameError, type Framing } from "../../src/framing/mod.ts";
import type { Last } from "../../src/framing/scanner.ts";
import { utf8 } from "./bytes.ts";

/**
 * Drives a framing on a clock of the test's own. Each call returns what came of
 * it: messages, and "!reason" for each error thrown.
 */
export class Feed {
  readonly input = new InputBuffer();
  readonly errors: FrameError[] = [];
  #now = 0;
  #decoder;

  constructor(framing: Framing<unknown, never>) {
    this.#decoder = new Decoder(recipeOf(framing), this.input, () => this.#now);
  }

  /** Bytes arrive, and nobody looks yet. */
  arrive(bytes: Uint8Array | string, after = 0) {
    this.#now += after;
    const chunk = typeof bytes === "string" ? utf8(bytes) : bytes;
    this.input.append(chunk, this.#now);
  }

  push(bytes: Uint8Array | string, after = 0) {
    this.arrive(bytes, after);
    return this.end(false);
  }

  wait(milliseconds: number) {
    return this.push("", milliseconds);
  }

  end(last: Last = "clean") {
    const results: unknown[] = [];
    for (;;) {
      try {
        const message = this.#decoder.next(last);
        if (message === NEED_MORE) return results;
        results.push(message);
      } catch (error) {
        if (!(error instanceof FrameError)) throw error;
        this.errors.push(error);
        results.push(`!${error.reason}`);
      }
    }
  }
}

/** Checks a whole input: at once, byte by byte, and cut in two at each place. */
export function assertReads(
  framing: Framing<unknown, never>,
  input: Uint8Array | string,
  expected: unknown[],
  last: Last = "clean",
) {
  const bytes = typeof input === "string" ? utf8(input) : input;
  const ways = [Array.from(bytes, (byte) => Uint8Array.of(byte))];
  for (let at = 0; at < Math.min(bytes.length, 64); at++) {
    ways.push([bytes.slice(0, at), bytes.slice(at)]);
  }
  let errors;
  for (const chunks of ways) {
    const feed = new Feed(framing);
    const results = chunks.flatMap((chunk) => feed.push(chunk));
    assert.deepEqual([...results, ...feed.end(last)], expected);
    const given = feed.errors.map((error) => error.bytes);
    assert.deepEqual(given, errors ??= given);
  }
}
