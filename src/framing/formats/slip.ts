import type { ByteFraming } from "../framing.ts";
import { flagged, stuffedFormat, type StuffedOptions } from "./_flagged.ts";
import { Stuffing } from "./_stuffing.ts";

const END = 0xC0;
const ESC = 0xDB;

const SLIP = stuffedFormat(
  END,
  "optional",
  new Stuffing(ESC, [[END, 0xDC], [ESC, 0xDD]]),
);

/**
 * RFC 1055. Writes END before and after; empty frames are not messages.
 *
 * @example
 * ```ts
 * import { slip } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const wire = slip().encode(Uint8Array.of(0x01, 0xC0));
 * assert.deepEqual(wire, Uint8Array.of(0xC0, 0x01, 0xDB, 0xDC, 0xC0));
 * assert.deepEqual(slip().decode(wire), [Uint8Array.of(0x01, 0xC0)]);
 * ```
 */
export function slip(options?: StuffedOptions): ByteFraming {
  return flagged(SLIP, options);
}
