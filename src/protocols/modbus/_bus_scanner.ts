/**
 * Finds requests and replies on an RTU bus. The bytes alone do not always say
 * which is which:
 *
 * - A write of one value and its reply are the same bytes.
 * - A read at 0x03xx has the shape of a reply with three bytes.
 * - A good frame followed by 00 has a good CRC again. So a reply of two
 *   registers whose CRC ends in 00 begins with a good request, and a read at
 *   0x02xx can begin with a good reply.
 *
 * So the conversation decides which reading is tried first:
 *
 * | state                         | first                      | then    |
 * | ----------------------------- | -------------------------- | ------- |
 * | at the start, or after damage | request, or reply with 00  | other   |
 * | a request is unanswered       | the reply that fits it     | request |
 * | otherwise                     | request                    | reply   |
 *
 * A reading that needs more bytes holds back those after it, so the result does
 * not depend on chunks.
 */
import {
  checksums,
  type FrameErrorReason,
  type Scan,
} from "../../framing/mod.ts";
import { matchLength } from "../../util/bytes.ts";
import { crc16Step } from "../_crc16_step.ts";
import { trailerHolds } from "../_trailer.ts";
import {
  MAX_FRAME,
  measure,
  MIN_FRAME,
  REQUESTS,
  RESPONSES,
} from "./_lengths.ts";
import { EXCEPTION, fromRtuFrame, LIMITS, wordAt } from "./_message.ts";
import { byteCountOf, fitsData, fitsFunction } from "./_pairing.ts";

/** A good frame. `frame` is a view on the scanner's input. */
export interface BusFrame {
  kind: "request" | "reply";
  frame: Uint8Array;
}

/** "answer" is a reply that must fit the unanswered request. */
type Reading = "request" | "reply" | "answer";

/** The length of a read, and of a write of one value. */
const SHORT_REQUEST = 8;
const EXCEPTION_LENGTH = 5;

/** Whether the first `length` bytes end in their own CRC. */
export function crcHolds(bytes: Uint8Array, length: number): boolean {
  return trailerHolds(checksums.crc16Modbus, bytes, 0, length - 2);
}

export class BusScanner {
  #maxLength: number;
  /** The request that has no reply yet. */
  #unanswered: Uint8Array | undefined;
  /** Bytes given up since the last good frame. */
  #lost = Infinity;
  /** This many more bytes belong to damage that has been reported. */
  #reported = 0;

  constructor(maxLength: number = MAX_FRAME) {
    this.#maxLength = maxLength;
  }

  /** For a server, which does not hear its own reply: a request comes next. */
  answered(): void {
    this.#unanswered = undefined;
    this.#lost = this.#reported = 0;
  }

  /** For a server that found `request` by itself: its reply may come next. */
  asked(request: Uint8Array): void {
    this.#accept("request", request);
  }

  /**
   * Whether `head` is a part of a write, or of the awaited reply. Noise seldom
   * has counts that agree as theirs do. With `missedRequest`, the reply to any
   * read counts.
   */
  hasBegun(head: Uint8Array, missedRequest: boolean): boolean {
    const lacksBytes = (length = Infinity): boolean =>
      length > head.length && (length <= MAX_FRAME || length === Infinity);
    if (isLongWrite(head) && lacksBytes(measure(head, REQUESTS))) return true;
    const replyLength = measure(head, RESPONSES);
    return lacksBytes(replyLength) &&
      (this.#expectsReply(head, replyLength) ||
        (missedRequest && head[1] <= 0x04 && !isInvalidReply(head)));
  }

  /** As a `Scanner`. */
  scan(bytes: Uint8Array, last: unknown): Scan<BusFrame> | undefined {
    let reason: FrameErrorReason = "noise";
    let extent = 0;
    for (const reading of this.#readings(bytes)) {
      const length = this.#measure(bytes, reading);
      if (length === 0) continue;
      const whole = length !== undefined && length <= bytes.length;
      if (!whole && !last) return undefined;
      if (whole && crcHolds(bytes, length)) {
        const frame = bytes.subarray(0, length);
        if (reading === "answer" && !this.#answers(frame)) continue;
        return this.#accept(reading === "request" ? reading : "reply", frame);
      }
      // Half of all noise has the shape of an exception.
      if (extent > 0 || whole && this.#lost > 0 && bytes[1] > EXCEPTION) {
        continue;
      }
      reason = whole ? "checksum" : "incomplete";
      extent = whole ? length : bytes.length;
    }
    return this.#giveUp(bytes, reason, extent);
  }

  /** The readings to try, in order. */
  #readings(bytes: Uint8Array): Reading[] {
    // Nobody answers as unit 0, but a driver that switches on may send a 00.
    if (bytes[0] === 0) return ["request"];
    const replyLength = measure(bytes, RESPONSES);
    const replyFirst = isInvalidRequest(bytes)
      ? !isInvalidReply(bytes)
      : this.#lost >= MIN_FRAME && replyLength === SHORT_REQUEST + 1;
    const readings: Reading[] = replyFirst
      ? ["reply", "request"]
      : ["request", "reply"];
    if (this.#expectsReply(bytes, replyLength)) readings.unshift("answer");
    return readings;
  }

  #expectsReply(bytes: Uint8Array, replyLength: number | undefined): boolean {
    const request = this.#unanswered;
    if (request?.[0] !== bytes[0]) return false;
    if (bytes[1] !== request[1]) return false;
    const count = byteCountOf(fromRtuFrame(request, true));
    if (count === undefined) return true;
    if (bytes.length > 2 && bytes[2] !== count) return false;
    // The same read again is a retry, unless it is a reply that ends in 00.
    const same = Math.min(bytes.length, request.length);
    return replyLength === request.length + 1 ||
      matchLength(bytes, 0, request) < same;
  }

  #measure(bytes: Uint8Array, reading: Reading): number | undefined {
    const length = measure(bytes, reading === "request" ? REQUESTS : RESPONSES);
    return (length ?? bytes.length) > this.#maxLength ? 0 : length;
  }

  #answers(frame: Uint8Array): boolean {
    const request = fromRtuFrame(this.#unanswered!, true);
    const reply = fromRtuFrame(frame, true);
    return fitsFunction(request, reply) && fitsData(request, reply);
  }

  #accept(kind: BusFrame["kind"], frame: Uint8Array): Scan<BusFrame> {
    // A late reply from another unit leaves the request unanswered.
    if (kind === "request") {
      this.#unanswered = frame[0] === 0 ? undefined : frame.slice();
    } else if (frame[0] === this.#unanswered?.[0]) this.#unanswered = undefined;
    this.#lost = this.#reported = 0;
    return { length: frame.length, message: { kind, frame } };
  }

  /**
   * Gives up one byte of a candidate that failed after `extent` bytes, or if it
   * is noise, all that plainly is.
   */
  #giveUp(
    bytes: Uint8Array,
    reason: FrameErrorReason,
    extent: number,
  ): Scan<BusFrame> {
    const isNoise = this.#reported > 0 || extent === 0;
    let length = 1;
    while (isNoise && isPlainNoise(bytes, length)) length++;
    this.#reported = Math.max(0, (isNoise ? this.#reported : extent) - length);
    // So many bytes may have been the reply.
    if ((this.#lost += length) >= MIN_FRAME) this.#unanswered = undefined;
    return { length, discard: isNoise ? "noise" : reason };
  }
}

/** A quick test, in place, that no frame begins at `at`. */
function isPlainNoise(bytes: Uint8Array, at: number): boolean {
  if (at + EXCEPTION_LENGTH > bytes.length) return false;
  const code = bytes[at + 1];
  if (code <= EXCEPTION) return RESPONSES[code] === undefined;
  let crc = 0xFFFF;
  for (let i = 0; i < EXCEPTION_LENGTH; i++) {
    crc = crc16Step(0xA001, crc, bytes[at + i]);
  }
  return crc !== 0;
}

/** Whether the counts in `head` are ones that no correct client sends. */
function isInvalidRequest(head: Uint8Array): boolean {
  if (head.length < 6) return false;
  const count = wordAt(head, 4);
  switch (head[1]) {
    case 0x01:
    case 0x02:
      return count === 0 || count > LIMITS.readBits;
    case 0x03:
    case 0x04:
      return count === 0 || count > LIMITS.readRegisters;
    case 0x0F:
      return head.length > 6 && head[6] !== Math.ceil(count / 8);
    case 0x10:
      return head.length > 6 && head[6] !== 2 * count;
    default:
      return false;
  }
}

/** The only reference type of a file record. */
const FILE_RECORD = 6;

/** Whether `head` has the valid header of a write of several values. */
function isLongWrite(head: Uint8Array): boolean {
  switch (head[1]) {
    case 0x0F:
    case 0x10:
      return head.length > 6 && !isInvalidRequest(head);
    case 0x15:
      return head[3] === FILE_RECORD;
    case 0x17:
      return head[10] === 2 * wordAt(head, 8);
    default:
      return false;
  }
}

/** Whether the byte count in `head` is one that no correct server sends. */
function isInvalidReply([, functionCode, count]: Uint8Array): boolean {
  return functionCode <= 0x04 &&
    (count === 0 || (functionCode >= 0x03 && count % 2 === 1));
}
