import { checkBoolean } from "../../util/checks.ts";
import { type Checksum, checksums } from "../checksum/checksums.ts";
import type { ByteFraming } from "../framing.ts";
import type { FramingOptions } from "../options.ts";
import { flagged, stuffedFormat } from "./_flagged.ts";
import { stuffingOf } from "./_stuffing.ts";

const FLAG = Uint8Array.of(0x7E);
const ESCAPE = { byte: 0x7D, xor: 0x20 };
const CONTROL_BYTES = Array.from({ length: 0x20 }, (_, byte) => byte);

/**
 * RFC 1662 flags, stuffing 7E and 7D. `checksum` defaults to `crc16X25`; `null`
 * for none. Two frames may share a flag, and the sender may stuff other bytes
 * too. What comes before the first flag is a frame only if its checksum holds.
 *
 * `escapeControl` also stuffs the bytes below 0x20 when it writes, as a PPP peer
 * expects, and as a line with XON/XOFF flow control needs.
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
  options: FramingOptions & {
    checksum?: Checksum | null;
    escapeControl?: boolean;
  } = {},
): ByteFraming {
  const { checksum = checksums.crc16X25, escapeControl = false } = options;
  const also = checkBoolean("escapeControl", escapeControl)
    ? CONTROL_BYTES
    : [];
  const stuffing = stuffingOf({ ...ESCAPE, also }, FLAG, FLAG);
  return flagged(stuffedFormat(FLAG[0], "shared", stuffing), {
    ...options,
    checksum: checksum ?? undefined,
  });
}
