import { allocate } from "../../util/slab.ts";
import type { ByteFraming } from "../framing.ts";
import { type FlagFormat, flagged, type StuffedOptions } from "./_flagged.ts";

/** The code of a block of 254 bytes, the only kind that no zero follows. */
const FULL = 0xFF;

const COBS: FlagFormat = {
  flag: 0,
  opening: "none",
  escape: -1,
  nextCode: (wire, at) => at + wire[at],
  expand: (length) => length + Math.floor(length / (FULL - 1)) + 1,

  encode(data) {
    const wire = allocate(COBS.expand(data.length) + 1);
    let block = 0;
    let at = 1;
    for (let i = 0; i < data.length; i++) {
      if (data[i] !== 0) wire[at++] = data[i];
      if (data[i] === 0 || (at - block === FULL && i + 1 < data.length)) {
        wire[block] = at - block;
        block = at++;
      }
    }
    wire[block] = at - block;
    return wire.subarray(0, at + 1);
  },

  decode(wire, from, to, data) {
    let length = 0;
    for (let at = from; at < to;) {
      const code = wire[at];
      const next = at++ + code;
      if (next > to) return -1;
      while (at < next) data[length++] = wire[at++];
      if (code !== FULL && at < to) data[length++] = 0;
    }
    return length;
  },
};

/**
 * Consistent Overhead Byte Stuffing, each frame ended by a zero byte.
 *
 * @example
 * ```ts
 * import { cobs } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const wire = cobs().encode(Uint8Array.of(0x11, 0x00, 0x22));
 * assert.deepEqual(wire, Uint8Array.of(0x02, 0x11, 0x02, 0x22, 0x00));
 * assert.deepEqual(cobs().decode(wire), [Uint8Array.of(0x11, 0x00, 0x22)]);
 * ```
 */
export function cobs(options?: StuffedOptions): ByteFraming {
  return flagged(COBS, options);
}
