import type { TextCodec } from "../../framing/text_codec.ts";
import { AnsiFilter } from "../../util/ansi.ts";

/** The most bytes of a character that a decoder holds back. */
const HELD_BYTES = 3;

/** Turns bytes that are split anywhere into text. */
export class TextStream {
  #codec: TextCodec;
  #decoder: TextDecoder | undefined;
  #filter: AnsiFilter | undefined;

  constructor(codec: TextCodec, stripAnsi: boolean) {
    this.#codec = codec;
    this.#decoder = codec.createDecoder?.();
    if (stripAnsi) this.#filter = new AnsiFilter();
  }

  push(bytes: Uint8Array): string {
    const text = this.#decoder?.decode(bytes, { stream: true }) ??
      this.#codec.decode(bytes);
    return this.#filter?.push(text) ?? text;
  }

  /** The fewest of `bytes` that give `length` characters, in a new stream. */
  bytesFor(bytes: Uint8Array, length: number): number {
    let taken = 0;
    for (let missing = length; missing > 0;) {
      // No byte gives more than one character, so this cannot go too far.
      const step = Math.max(1, missing - HELD_BYTES - 1);
      const text = this.push(bytes.subarray(taken, taken += step));
      missing -= text.length;
      // Only the next byte showed that the last character was invalid.
      if (missing < 0 && text[0] === "\uFFFD") taken -= this.#codec.unit;
    }
    return taken;
  }

  /** Deno keeps a resource for a decoder until its stream has ended. */
  close(): void {
    this.#decoder?.decode();
  }
}
