import { matchLength } from "../../util/bytes.ts";

/** A longer write is matched in pieces of this size, each on its own. */
const PIECE_LENGTH = 256;
/** A line that returns nothing of this much does not echo. */
const MAX_EXPECTED = 8 * 1024 * 1024;
/** What the note of a piece's end counts towards `MAX_EXPECTED`. */
const PIECE_COST = 8;
/** After this many milliseconds of other input, an echo counts as lost. */
const LOST_AFTER = 1000;

/**
 * Removes the first exact copy of each write from the input, wherever it
 * stands: noise, or a message that was on its way, may come before it. Input
 * that may be the start of an echo is held back until that is known.
 *
 * An echo can also be damaged or missing. So the input is compared with the two
 * oldest pieces and with the latest write, and a match gives up the pieces
 * before it.
 */
export class Echo {
  /** What was written. Piece `i` is from `#bounds[i]` to `#bounds[i + 1]`. */
  #written = new Uint8Array(0);
  #bounds = [0];
  /** The oldest piece that is still expected. */
  #oldest = 0;
  /** The first piece of the latest write. */
  #latest = 0;
  /** The end of the input so far, which matches the start of a piece. */
  #held: Uint8Array = new Uint8Array(0);
  /** How many bytes of `#held` were passed on by `release`. */
  #released = 0;
  /** When other input began to come in place of the oldest piece. */
  #missingSince = Infinity;
  /** The pieces before this one had been written by then. */
  #overdue = 0;

  /** Whether held bytes follow other input, and so may well not be an echo. */
  get inDoubt(): boolean {
    return this.#held.length > this.#released &&
      this.#missingSince !== Infinity;
  }

  /** Call it before sending, since the echo may come before `send` returns. */
  expect(bytes: Uint8Array): void {
    this.#makeRoom(bytes.length);
    const start = this.#bounds.at(-1)!;
    this.#written.set(bytes, start);
    this.#latest = this.#count;
    for (let at = 0; at < bytes.length; at += PIECE_LENGTH) {
      this.#bounds.push(start + Math.min(at + PIECE_LENGTH, bytes.length));
    }
  }

  /** The last `length` bytes of the latest `expect` were not sent after all. */
  retract(length: number): void {
    const bounds = this.#bounds;
    const end = bounds.at(-1)! - length;
    while (this.#count > this.#oldest && bounds.at(-1)! > end) bounds.pop();
    if (bounds.at(-1)! < end) bounds.push(end);
  }

  /** The input that is known not to be an echo, now that `chunk` has come. */
  strip(chunk: Uint8Array, time: number): Uint8Array {
    if (this.#oldest === this.#count && this.#held.length === 0) return chunk;
    const bytes = new Uint8Array(this.#held.length + chunk.length);
    bytes.set(this.#held);
    bytes.set(chunk, this.#held.length);
    let kept = 0;
    let at = 0;
    if (this.#held.length === 0) this.#expire(time);
    while (at < bytes.length) {
      const length = this.#takeEcho(bytes, at);
      if (length === undefined) break;
      if (length > 0) {
        at += length;
        continue;
      }
      if (at >= this.#released) bytes[kept++] = bytes[at];
      at++;
      this.#expire(time);
      this.#noteOtherInput(time);
    }
    this.#held = bytes.slice(at);
    this.#released = Math.max(this.#released - at, 0);
    return bytes.subarray(0, kept);
  }

  /**
   * Gives out the held bytes. If they were the start of an echo after all, its
   * rest is still removed, so that no whole echo gets through.
   */
  release(): Uint8Array {
    const bytes = this.#held.subarray(this.#released);
    this.#released = this.#held.length;
    return bytes;
  }

  /** The port stopped receiving, so an echo may be late without being lost. */
  allowDelay(): void {
    this.#missingSince = Infinity;
  }

  /** Expects nothing more. */
  clear(): void {
    this.#oldest = this.#count;
    this.#missingSince = Infinity;
  }

  get #count(): number {
    return this.#bounds.length - 1;
  }

  /** The length of the echo at `at`: 0 for none, `undefined` if undecided. */
  #takeEcho(bytes: Uint8Array, at: number): number | undefined {
    for (const index of [this.#oldest, this.#oldest + 1, this.#latest]) {
      if (index < this.#oldest || index >= this.#count) continue;
      const start = this.#bounds[index];
      if (bytes[at] !== this.#written[start]) continue;
      const piece = this.#written.subarray(start, this.#bounds[index + 1]);
      const matched = matchLength(bytes, at, piece);
      if (matched === piece.length) {
        this.#oldest = index + 1;
        this.#missingSince = Infinity;
        return matched;
      }
      if (at + matched === bytes.length) return undefined;
    }
    return 0;
  }

  #noteOtherInput(time: number): void {
    if (this.#oldest === this.#count || this.#missingSince !== Infinity) return;
    this.#missingSince = time;
    this.#overdue = this.#count;
  }

  #expire(time: number): void {
    if (time - this.#missingSince <= LOST_AFTER) return;
    this.#oldest = Math.min(this.#overdue, this.#count);
    this.#missingSince = Infinity;
  }

  /** Drops the pieces that are done, and doubles the room for the others. */
  #makeRoom(wanted: number): void {
    const end = this.#bounds.at(-1)!;
    if (end + wanted <= this.#written.length) return;
    const cost = end - this.#bounds[this.#oldest] +
      PIECE_COST * (this.#count - this.#oldest);
    if (cost > MAX_EXPECTED) this.clear();
    const start = this.#bounds[this.#oldest];
    const written = new Uint8Array(2 * (end - start) + wanted + PIECE_LENGTH);
    written.set(this.#written.subarray(start, end));
    this.#written = written;
    this.#bounds = this.#bounds.slice(this.#oldest).map((at) => at - start);
    this.#overdue -= this.#oldest;
    this.#oldest = 0;
  }
}
