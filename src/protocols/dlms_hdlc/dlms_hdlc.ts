import {
  type ByteFraming,
  checksums,
  FrameError,
  type FramingOptions,
} from "../../framing/mod.ts";
import { checkBytes } from "../_checks.ts";
import { trailerHolds, writeTrailer } from "../_trailer.ts";
import {
  framingOf,
  judgeClaim,
  type Keep,
  NOISE,
  type Verdict,
} from "../_wire_format.ts";

const WHAT = "a DLMS HDLC frame";
const FLAG = 0x7E;
/** The format field's top four bits. */
const TYPE_3 = 0xA0;
const SEGMENTED = 0x08;
/** Between the flags: the format field and the FCS, and what eleven bits say. */
const MIN_SIZE = 4;
const MAX_SIZE = 0x7FF;

/**
 * IEC 62056-46 meter frames, whole: HDLC with a length field and no stuffing.
 * A frame may open with the flag that closed the one before; its message has
 * both flags all the same.
 *
 * `encode` takes a whole frame and fills in, on a copy, its flags, format type,
 * length and FCS, and also its header check sequence if that is left zero.
 *
 * The FCS is verified, and the header check sequence is not.
 *
 * @example
 * ```ts
 * import { dlmsHdlc } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * // Server 1, client 16, "set normal response mode".
 * const snrm = Uint8Array.of(0, 0, 0, 0x03, 0x21, 0x93, 0, 0, 0);
 * const wire = dlmsHdlc().encode(snrm);
 * assert.equal(wire.toHex(), "7ea0070321930f017e");
 * assert.deepEqual(dlmsHdlc().decode(wire), [wire]);
 * ```
 */
export function dlmsHdlc(options: FramingOptions = {}): ByteFraming {
  return framingOf({
    maxLength: MAX_SIZE + 2,
    starts: [FLAG],
    verified: true,
    judge: (bytes, maxLength) => judge(bytes, maxLength, 1),
    judgeFollower: (bytes, maxLength) => judge(bytes, maxLength, 0),
    parse,
    build,
  }, options);
}

/** `format` is the offset of the format field: 0 if the flag is shared. */
function judge(bytes: Uint8Array, maxLength: number, format: number): Verdict {
  if (bytes.length > format && (bytes[format] & 0xF0) !== TYPE_3) return NOISE;
  if (bytes.length < format + 2) return undefined;
  const size = (bytes[format] << 8 | bytes[format + 1]) & MAX_SIZE;
  if (size < MIN_SIZE) return NOISE;
  const flag = format + size;
  return judgeClaim(
    bytes,
    maxLength,
    format + 2,
    flag + 1,
    () =>
      bytes[flag] === FLAG &&
      trailerHolds(checksums.crc16X25, bytes, format, flag - 2),
  );
}

function parse(frame: Uint8Array, keep: Keep): Uint8Array<ArrayBuffer> {
  if (frame[0] === FLAG) return keep(frame, 0, frame.length);
  const whole = new Uint8Array(1 + frame.length);
  whole[0] = FLAG;
  whole.set(frame, 1);
  return whole;
}

function build(message: Uint8Array): Uint8Array {
  checkBytes(WHAT, "the frame", message, MAX_SIZE + 2);
  const size = message.length - 2;
  if (size < MIN_SIZE) {
    throw new FrameError(
      `Cannot encode ${WHAT}: ${message.length} bytes leave no room for its flags, format field and FCS; pass the whole frame`,
      { reason: "malformed" },
    );
  }
  const frame = new Uint8Array(message);
  frame.set([FLAG, TYPE_3 | frame[1] & SEGMENTED | size >> 8, size]);
  frame[size + 1] = FLAG;
  const fcs = size - 1;
  // Only a frame with an information field has a header check sequence.
  const hcs = afterAddress(frame, afterAddress(frame, 3)) + 1;
  if (hcs + 2 < fcs && frame[hcs] === 0 && frame[hcs + 1] === 0) {
    writeTrailer(checksums.crc16X25, frame, 1, hcs);
  }
  writeTrailer(checksums.crc16X25, frame, 1, fcs);
  return frame;
}

/** An address has up to four bytes, and only its last is odd. */
function afterAddress(frame: Uint8Array, start: number): number {
  const last = frame.subarray(start, start + 4).findIndex((b) => b % 2 === 1);
  return last < 0 ? frame.length : start + last + 1;
}
