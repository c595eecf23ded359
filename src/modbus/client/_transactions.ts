/** The transaction ids of Modbus TCP, and the replies that may still come. */
import { EXCEPTION, HEADER, wordAt } from "../../protocols/modbus/mod.ts";
import { setBounded } from "../../util/set_bounded.ts";
import type { Message } from "./_request.ts";

/** With more unanswered ids, the oldest is no longer looked for. */
const MAX_OPEN = 4096;

/** It outlives a client, so that a late reply never has a new request's id. */
export class Transactions {
  /** The latest id that was given out. */
  latest = 0;
  /** By id: the unit and function asked, and the attempts with no reply yet. */
  #open = new Map<number, { unit: number; code: number; count: number }>();
  /** The id of a reply that has been counted, and may be read next. */
  #inner: number | undefined;

  /** The next id that `isInUse` does not accept. */
  next(isInUse: (id: number) => boolean): number {
    do this.latest = this.latest + 1 & 0xFFFF; while (isInUse(this.latest));
    this.#open.delete(this.latest);
    return this.latest;
  }

  noteWrite(id: number, { unit, functionCode }: Message): void {
    const count = (this.#open.get(id)?.count ?? 0) + 1;
    setBounded(this.#open, id, { unit, code: functionCode, count }, MAX_OPEN);
  }

  noteReply(id: number): void {
    const asked = id === this.#inner ? undefined : this.#open.get(id);
    this.#inner = undefined;
    if (asked && --asked.count === 0) this.#open.delete(id);
  }

  /**
   * Counts a reply that `findInnerReply` found before it is read, so that data
   * which only looks like that reply is refused just once.
   */
  noteInnerReply(id: number): void {
    this.#inner = undefined;
    this.noteReply(id);
    this.#inner = id;
  }

  /**
   * TCP has no checksum. So where a gateway cuts a reply short, the start of
   * another would pass for its end. This looks for such a start within the first
   * `length` of `bytes`, and gives its place and how many of its bytes have come,
   * which must be at least `least`.
   */
  findInnerReply(
    bytes: Uint8Array,
    length: number,
    least: number,
  ): { at: number; seen: number } | undefined {
    const own = wordAt(bytes, 0);
    if (this.#open.size === 1 && this.#open.get(own)?.count === 1) return;
    const isOpen = (id: number): boolean =>
      (this.#open.get(id)?.count ?? 0) > (id === own ? 1 : 0);
    for (let at = 1; at < length && at + least <= bytes.length; at++) {
      // The protocol, and the first byte of the length.
      if (bytes[at + 2] || bytes[at + 3] || bytes[at + 4]) continue;
      const seen = bytes.length - at;
      const begins = seen === 1
        ? this.#open.keys().some((id) => id >> 8 === bytes[at] && isOpen(id))
        : isOpen(wordAt(bytes, at)) && this.#repeatsRequest(bytes.subarray(at));
      if (begins) return { at, seen };
    }
  }

  #repeatsRequest(head: Uint8Array): boolean {
    const { unit, code } = this.#open.get(wordAt(head, 0))!;
    return (head[HEADER] ?? unit) === unit &&
      ((head[HEADER + 1] ?? code) & ~EXCEPTION) === code;
  }
}
