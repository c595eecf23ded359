import { Arrivals } from "./arrivals.ts";

const NO_BYTES = new Uint8Array(0);
const MIN_CAPACITY = 16 * 1024;
/** A pinned buffer cannot be reused, so in a flood the next one is larger. */
const MAX_EXTRA = 64 * 1024;

/** Unread input, in one piece, with the times at which it arrived. */
export class InputBuffer {
  readonly arrivals: Arrivals = new Arrivals();
  /**
   * When it is full the unread bytes move to its start, or to a new one, with
   * half as much room again or more, which keeps the copying linear.
   */
  #bytes = NO_BYTES;
  /** Views on `#bytes` may be kept, so it must never be overwritten. */
  #pinned = false;
  /** Of `#bytes`. A view is made from it faster than by `subarray`. */
  #buffer = NO_BYTES.buffer;
  #words = new DataView(NO_BYTES.buffer);
  #start = 0;
  #end = 0;
  #offset = 0;
  #drops = 0;

  /** How often `drop` was called. */
  get drops(): number {
    return this.#drops;
  }

  /** The unread bytes are `length` of these, from `start` on. */
  get bytes(): Uint8Array {
    return this.#bytes;
  }

  /** The same memory as `bytes`. */
  get words(): DataView {
    return this.#words;
  }

  get start(): number {
    return this.#start;
  }

  get length(): number {
    return this.#end - this.#start;
  }

  /** How many bytes came before the first unread one. */
  get offset(): number {
    return this.#offset;
  }

  append(bytes: Uint8Array, time: number): void {
    if (bytes.length === 0) return;
    const unread = this.length;
    if (this.#end + bytes.length > this.#bytes.length) {
      this.#makeRoom(bytes.length);
    }
    this.#bytes.set(bytes, this.#end);
    this.#end += bytes.length;
    this.arrivals.add(this.#offset + unread, time);
    if (unread === 0) this.arrivals.advance(this.#offset);
  }

  #makeRoom(wanted: number): void {
    const unread = this.length;
    if (this.#pinned || 1.5 * unread + wanted > this.#bytes.length) {
      const extra = this.#pinned ? Math.min(4 * unread, MAX_EXTRA) : 0;
      const capacity = 2 * unread + wanted + extra;
      const next = new Uint8Array(Math.max(MIN_CAPACITY, capacity));
      next.set(this.view(unread));
      this.#use(next);
    } else this.#bytes.copyWithin(0, this.#start, this.#end);
    this.#start = 0;
    this.#end = unread;
  }

  #use(bytes: Uint8Array<ArrayBuffer>): void {
    this.#bytes = bytes;
    this.#buffer = bytes.buffer;
    this.#words = new DataView(bytes.buffer);
    this.#pinned = false;
  }

  /** Keeps every view of the present unread bytes valid permanently. */
  pin(): void {
    this.#pinned = true;
  }

  /** `length` unread bytes after the first `from`, valid until an `append`. */
  view(length: number, from = 0): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.#buffer, this.#start + from, length);
  }

  take(length: number): Uint8Array<ArrayBuffer> {
    const bytes = this.#bytes.slice(this.#start, this.#start + length);
    this.skip(length);
    return bytes;
  }

  /** Skips all, and makes every scanner start again. */
  drop(): void {
    this.skip(this.length);
    this.#drops++;
  }

  skip(length: number): void {
    this.#start += length;
    this.#offset += length;
    this.arrivals.advance(this.#offset);
    if (this.#start === this.#end && this.#bytes.length > MIN_CAPACITY) {
      this.#use(NO_BYTES);
      this.#start = this.#end = 0;
    }
  }
}
