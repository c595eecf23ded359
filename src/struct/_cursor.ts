import { countBytes } from "../util/describe.ts";
import { FieldError } from "./_field_error.ts";

/** A place in the bytes that are being decoded or encoded. */
export class Cursor {
  bytes: Uint8Array;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  /** Moves past `length` bytes of input, and returns where they start. */
  take(length: number): number {
    const start = this.at;
    if (start + length > this.bytes.length) throw this.#missing(length);
    this.at = start + length;
    return start;
  }

  /** As `take`, but returns a view of the bytes. */
  view(length: number): Uint8Array {
    return this.bytes.subarray(this.take(length), this.at);
  }

  /**
   * Adds `length` zeros to the output, and returns where they start. It may
   * replace `bytes`.
   */
  extend(length: number): number {
    if (length > this.left) {
      const grown = new Uint8Array(2 * this.at + length);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    return this.take(length);
  }

  /** Adds `bytes` to the output, padded with zeros to `length`. */
  append(bytes: Uint8Array, length: number = bytes.length): void {
    const start = this.extend(length);
    this.bytes.set(bytes, start);
  }

  #missing(length: number): FieldError {
    return new FieldError(
      `it needs ${countBytes(length)} at offset ` +
        `${this.at}, and the input ends at ${this.bytes.length}`,
    );
  }
}
