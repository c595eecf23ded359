import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { checkInteger } from "../../util/checks.ts";
import { checkBytes } from "../_checks.ts";
import { trailerHolds, writeTrailer } from "../_trailer.ts";
import { framingOf, judgeClaim, NOISE, type Verdict } from "../_wire_format.ts";

/** A message of u-blox's binary protocol. */
export interface UbxMessage<Bytes = Uint8Array<ArrayBuffer>> {
  /** Its group, such as 0x01 for NAV. */
  classId: number;
  /** Its id within the class. */
  messageId: number;
  /** Empty in a poll. */
  payload: Bytes;
}

const WHAT = "a UBX message";
const SYNC = [0xB5, 0x62];
const HEADER = 6;

/**
 * u-blox's binary protocol. `maxLength` defaults to 16 KiB; the format allows
 * 65,543 bytes.
 *
 * @example
 * ```ts
 * import { ubx } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const pollVersion = { classId: 0x0A, messageId: 4, payload: Uint8Array.of() };
 * const wire = ubx().encode(pollVersion);
 * assert.equal(wire.toHex(), "b5620a0400000e34");
 * assert.deepEqual(ubx().decode(wire), [pollVersion]);
 * ```
 */
export function ubx(
  options: FramingOptions = {},
): Framing<UbxMessage, UbxMessage<Uint8Array>> {
  return framingOf({
    maxLength: 16 * 1024,
    starts: [SYNC[0]],
    verified: true,
    judge,
    parse: (frame, keep) => ({
      classId: frame[2],
      messageId: frame[3],
      payload: keep(frame, HEADER, frame.length - 2),
    }),
    build,
  }, options);
}

function judge(bytes: Uint8Array, maxLength: number): Verdict {
  if (bytes.length > 1 && bytes[1] !== SYNC[1]) return NOISE;
  if (bytes.length < HEADER) return undefined;
  const length = HEADER + (bytes[4] | bytes[5] << 8) + 2;
  return judgeClaim(bytes, maxLength, HEADER, length, holds);
}

function holds(bytes: Uint8Array, length: number): boolean {
  return trailerHolds(checksums.fletcher8, bytes, SYNC.length, length - 2);
}

function build(
  { classId, messageId, payload }: UbxMessage<Uint8Array>,
): Uint8Array {
  checkInteger("classId", classId, 0, 0xFF);
  checkInteger("messageId", messageId, 0, 0xFF);
  checkBytes(WHAT, "payload", payload, 0xFFFF);
  const frame = new Uint8Array(HEADER + payload.length + 2);
  frame.set([...SYNC, classId, messageId, payload.length, payload.length >> 8]);
  frame.set(payload, HEADER);
  writeTrailer(checksums.fletcher8, frame, SYNC.length, frame.length - 2);
  return frame;
}
