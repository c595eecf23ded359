import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { checkBytes } from "../_checks.ts";
import { trailerHolds, writeTrailer } from "../_trailer.ts";
import { framingOf, judgeClaim, NOISE, type Verdict } from "../_wire_format.ts";

/** A message of RTCM 3. */
export interface Rtcm3Message {
  /**
   * The payload's first 12 bits; 0 if it has fewer, as the empty frames that
   * keep a link alive do.
   */
  type: number;
  /** All of it, the type included. */
  payload: Uint8Array<ArrayBuffer>;
}

const WHAT = "an RTCM 3 message";
const PREAMBLE = 0xD3;
const HEADER = 3;
const CRC = 3;
const MAX_PAYLOAD = 0x3FF;

/**
 * RTCM 3, the corrections that GNSS base stations send. A payload has at most
 * 1,023 bytes.
 *
 * @example
 * ```ts
 * import { rtcm3 } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const payload = Uint8Array.of(0x3E, 0xD0, 0x00);
 * const wire = rtcm3().encode({ payload });
 * assert.deepEqual(rtcm3().decode(wire), [{ type: 1005, payload }]);
 * ```
 */
export function rtcm3(
  options: FramingOptions = {},
): Framing<Rtcm3Message, { payload: Uint8Array }> {
  return framingOf({
    maxLength: HEADER + MAX_PAYLOAD + CRC,
    starts: [PREAMBLE],
    verified: true,
    judge,
    parse(frame, keep): Rtcm3Message {
      const payload = keep(frame, HEADER, frame.length - CRC);
      const type = payload.length < 2 ? 0 : payload[0] << 4 | payload[1] >> 4;
      return { type, payload };
    },
    build,
  }, options);
}

function judge(bytes: Uint8Array, maxLength: number): Verdict {
  if (bytes.length < HEADER) return undefined;
  const field = bytes[1] << 8 | bytes[2];
  const length = HEADER + (field & MAX_PAYLOAD) + CRC;
  const verdict = judgeClaim(bytes, maxLength, HEADER, length, holds);
  // The six bits above the length are reserved. Few senders set them, so a
  // candidate that has them and fails was most likely never a frame.
  return typeof verdict === "object" && field > MAX_PAYLOAD ? NOISE : verdict;
}

function holds(bytes: Uint8Array, length: number): boolean {
  return trailerHolds(checksums.crc24Q, bytes, 0, length - CRC);
}

function build({ payload }: { payload: Uint8Array }): Uint8Array {
  checkBytes(WHAT, "payload", payload, MAX_PAYLOAD);
  const frame = new Uint8Array(HEADER + payload.length + CRC);
  frame.set([PREAMBLE, payload.length >> 8, payload.length]);
  frame.set(payload, HEADER);
  writeTrailer(checksums.crc24Q, frame, 0, frame.length - CRC);
  return frame;
}
