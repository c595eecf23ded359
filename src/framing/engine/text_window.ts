import type { InputBuffer } from "./input_buffer.ts";

/** Small, because a line that the program keeps also keeps its window. */
const WINDOW_LENGTH = 2048;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Decodes many short lines of ASCII in one call, which costs little more than a
 * call for one.
 */
export class TextWindow {
  /** The window's text, or nothing if it is not all ASCII. */
  #text: string | undefined;
  /** Where the window lies in the whole input. */
  #offset = 0;
  #length = 0;

  /** The first `size` unread bytes, if they are known to be ASCII. */
  peek(input: InputBuffer, size: number): string | undefined {
    let at = input.offset - this.#offset;
    if (at + size > this.#length) {
      const length = Math.min(input.length, WINDOW_LENGTH);
      if (length < 3 * size) return undefined;
      const text = decoder.decode(input.view(length));
      const ascii = text.length === length && !text.includes("\uFFFD");
      this.#text = ascii ? text : undefined;
      this.#offset = input.offset;
      this.#length = length;
      at = 0;
    }
    return this.#text?.slice(at, at + size);
  }
}
