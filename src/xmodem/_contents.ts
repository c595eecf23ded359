import { PADDING } from "./_blocks.ts";

/** A file's blocks, cut to the size that its header announced. */
export class Contents {
  #size: number | undefined;
  #bytes = new Uint8Array(1024);
  /** With the padding. */
  #received = 0;

  constructor(size: number | undefined) {
    this.#size = size;
  }

  get length(): number {
    return Math.min(this.#received, this.#size || Infinity);
  }

  get missing(): number {
    return Math.max(0, (this.#size ?? 0) - this.#received);
  }

  /** What counts towards `maxLength`: blocks past the size count whole. */
  lengthWith(data: Uint8Array): number {
    const length = this.#received + data.length;
    return this.missing > 0 ? Math.min(length, this.#size!) : length;
  }

  add(data: Uint8Array): void {
    if (this.#received + data.length > this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#bytes.length);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#bytes.set(data, this.#received);
    this.#received += data.length;
  }

  /** A size of 0 is also what senders say of a pipe, or a file in /proc. */
  finish(): Uint8Array<ArrayBuffer> {
    const data = this.#bytes.slice(0, this.length);
    const empty = this.#size === 0 && data.every((byte) => byte === PADDING);
    return empty ? new Uint8Array() : data;
  }
}
