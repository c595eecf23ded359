import { type Checksum, checksums } from "../checksum/checksums.ts";
import type { ByteFraming } from "../framing.ts";
import type { FramingOptions } from "../options.ts";
import { flagged, stuffedFormat } from "./_flagged.ts";
import { stuffingOf } from "./_stuffing.ts";

const FLAG = Uint8Array.of(0x7E);

const HDLC = stuffedFormat(
  FLAG[0],
  "shared",
  stuffingOf({ byte: 0x7D, xor: 0x20 }, FLAG, FLAG),
);

/**
 * RFC 1662 flags, stuffing 7E and 7D. `checksum` defaults to `crc16X25`; `null`
 * for none. Two frames may share a flag, and the sender may stuff other bytes
 * too. What comes before the first flag is a frame only if its checksum holds.
 *
 * @example
 * ```ts
 * import { hdlc } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const text = hdlc().text();
 * const wire = text.encode("123456789");
 * assert.deepEqual(wire.slice(-3), Uint8Array.of(0x6E, 0x90, 0x7E));
 * assert.deepEqual(text.decode(wire), ["123456789"]);
 * ```
 */
export function hdlc(
  options: FramingOptions & { checksum?: Checksum | null } = {},
): ByteFraming {
  const { checksum = checksums.crc16X25 } = options;
  return flagged(HDLC, { ...options, checksum: checksum ?? undefined });
}
