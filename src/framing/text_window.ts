/** Small, because a line that the program keeps also keeps its window. */
const WINDOW_LENGTH = 2048;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Decodes many short lines of ASCII in one call, which costs little more than a
 * call for one. It follows a scanner through the input.
 */
export class TextWindow {
  /** The window's text, or nothing if it is not all ASCII. */
  #text: string | undefined;
  /** Where the unread bytes begin in the window, and where the window ends. */
  #at = 0;
  #end = 0;

  /** The first `size` of the unread `bytes`, if they are known to be ASCII. */
  peek(bytes: Uint8Array, size: number): string | undefined {
    if (this.#at + size > this.#end) {
      const length = Math.min(bytes.length, WINDOW_LENGTH);
      if (length < 3 * size) return undefined;
      const text = decoder.decode(bytes.subarray(0, length));
      const ascii = text.length === length && !text.includes("\uFFFD");
      this.#text = ascii ? text : undefined;
      this.#at = 0;
      this.#end = length;
    }
    return this.#text?.slice(this.#at, this.#at + size);
  }

  /** So many bytes were taken. */
  advance(length: number): void {
    this.#at = Math.min(this.#at + length, this.#end);
  }
}
