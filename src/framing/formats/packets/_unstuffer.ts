import { matchLength } from "../../../util/bytes.ts";
import { allocate } from "../../../util/slab.ts";
import type { Last } from "../../scanner.ts";
import type { Stuffing } from "../_stuffing.ts";

const FIRST_ROOM = 32;

/** Undoes the stuffing of one candidate packet, as its bytes arrive. */
export class PacketUnstuffer {
  /** Its first `size` bytes came from the first `read` on the wire. */
  data: Uint8Array;
  size: number;
  read: number;
  /** A bad escape or the next packet's sync stands at `read`. */
  broken = false;
  #stuffing: Stuffing;
  #sync: Uint8Array;

  constructor(stuffing: Stuffing, sync: Uint8Array) {
    this.#stuffing = stuffing;
    this.#sync = sync;
    this.data = allocate(sync.length + FIRST_ROOM);
    this.data.set(sync);
    this.size = this.read = sync.length;
  }

  /** Goes on until it has `wanted` bytes, is `broken`, or needs more input. */
  fill(wire: Uint8Array, wanted: number, last: Last): void {
    this.reserve(Math.min(wanted, wire.length));
    const { escape, meanings } = this.#stuffing;
    const { data } = this;
    const sync = this.#sync;
    const first = sync.length > 0 ? sync[0] : -1;
    let { size, read } = this;
    for (; size < wanted && read < wire.length; read++) {
      let byte = wire[read];
      if (byte === escape) {
        if (read + 1 === wire.length) break;
        byte = meanings[wire[read + 1]];
        if ((this.broken = byte < 0)) break;
        read++;
      } else if (byte === first) {
        const matched = matchLength(wire, read, sync);
        if ((this.broken = matched === sync.length)) break;
        if (read + matched === wire.length && !last) break;
      }
      data[size++] = byte;
    }
    this.size = size;
    this.read = read;
  }

  /** Makes `data` at least this long. */
  reserve(length: number): void {
    if (length <= this.data.length) return;
    const grown = allocate(Math.max(length, 2 * this.data.length));
    grown.set(this.data);
    this.data = grown;
  }
}
