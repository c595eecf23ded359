import { matchLength } from "../../util/bytes.ts";

/** A line that returns nothing of this much does not echo. */
const MAX_EXPECTED = 4 * 1024 * 1024;

/** Removes what was written from the input, for as long as it matches. */
export class Echo {
  /** Written and not yet heard, oldest first. None is empty. */
  #expected: Uint8Array[] = [];
  #length = 0;

  /** Before they are offered, since the echo may beat the answer to that. */
  expect(bytes: Uint8Array): void {
    if (this.#length > MAX_EXPECTED) this.clear();
    if (bytes.length > 0) this.#expected.push(new Uint8Array(bytes));
    this.#length += bytes.length;
  }

  /** The last `length` bytes of the latest `expect` were not sent after all. */
  retract(length: number): void {
    const latest = length > 0 ? this.#expected.pop() : undefined;
    if (latest === undefined) return;
    const kept = Math.max(latest.length - length, 0);
    if (kept > 0) this.#expected.push(latest.slice(0, kept));
    this.#length -= latest.length - kept;
  }

  /** `bytes` without the echo at their start. */
  strip(bytes: Uint8Array): Uint8Array {
    let at = 0;
    while (at < bytes.length && this.#expected.length > 0) {
      const piece = this.#expected[0];
      const matched = matchLength(bytes, at, piece);
      at += matched;
      this.#length -= matched;
      if (matched === piece.length) this.#expected.shift();
      else if (at < bytes.length) this.clear();
      else this.#expected[0] = piece.subarray(matched);
    }
    return bytes.subarray(at);
  }

  clear(): void {
    this.#expected = [];
    this.#length = 0;
  }
}
