import { matchLength, seekPattern, startsWith } from "../../../util/bytes.ts";
import type { FrameErrorReason } from "../../frame_error.ts";
import type { Last, Scan } from "../../scanner.ts";
import { noiseBefore, resumeAt } from "../_resync.ts";
import type { Stuffing } from "../_stuffing.ts";
import type { PacketFormat } from "./_format.ts";
import { PacketUnstuffer } from "./_unstuffer.ts";

type Answer = Scan<Uint8Array> | undefined;

/** Tries each place where a packet may start. */
export class PacketScanner {
  #format: PacketFormat;
  /** The length that the candidate claims, once it is known to be possible. */
  #claimed: number | undefined;
  #unstuffer: PacketUnstuffer | undefined;
  /** Inside an overlong packet, which is taken to last until the next sync. */
  #skipping = false;
  /**
   * With no sync every byte is a candidate, so a failure is reported once: this
   * many more bytes belong to the last one reported, and fail as noise.
   */
  #restOfFailure = 0;

  constructor(format: PacketFormat) {
    this.#format = format;
  }

  scan(bytes: Uint8Array, last: Last): Answer {
    const { sync, stuffing } = this.#format;
    if (this.#skipping) return this.#skip(bytes, last);
    if (!startsWith(bytes, sync)) return noiseBefore(bytes, sync, last);

    let answer = stuffing
      ? this.#scanStuffed(bytes, stuffing, last)
      : this.#scanPlain(bytes);
    if (answer === undefined) {
      if (!last) return undefined;
      answer = this.#fail(bytes, "incomplete", bytes.length);
    }
    this.#claimed = this.#unstuffer = undefined;
    this.#restOfFailure = answer.message
      ? 0
      : Math.max(this.#restOfFailure - 1, 0);
    return answer;
  }

  #scanPlain(bytes: Uint8Array): Answer {
    if (this.#claimed === undefined) {
      const refusal = this.#measure(bytes, bytes);
      if (refusal) return refusal;
    }
    const length = this.#claimed;
    if (length === undefined || bytes.length < length) return undefined;
    return this.#verify(bytes, length, bytes, length);
  }

  #scanStuffed(bytes: Uint8Array, stuffing: Stuffing, last: Last): Answer {
    const { sync, end, headLength, maxLength } = this.#format;
    let packet = this.#unstuffer ??= new PacketUnstuffer(stuffing, sync);
    while (this.#claimed === undefined) {
      const wanted = Math.min(Math.max(headLength, 2 * packet.size), maxLength);
      packet.fill(bytes, wanted, last);
      const refusal = packet.size > 0 &&
        this.#measure(bytes, packet.data.subarray(0, packet.size));
      if (refusal) return refusal;
      if (this.#claimed === undefined && packet.size < wanted) {
        return this.#stalled(bytes, packet);
      }
    }

    const length = this.#claimed;
    const bodyEnd = length - end.length;
    if (packet.size > bodyEnd) {
      packet = this.#unstuffer = new PacketUnstuffer(stuffing, sync);
    }
    packet.fill(bytes, bodyEnd, last);
    if (packet.size < bodyEnd) return this.#stalled(bytes, packet);
    const span = packet.read + end.length;
    if (bytes.length < span) return undefined;
    packet.reserve(length);
    if (end.length > 0) packet.data.set(end, bodyEnd);
    return this.#verify(bytes, span, packet.data, length);
  }

  #stalled(bytes: Uint8Array, { broken, read }: PacketUnstuffer): Answer {
    return broken ? this.#fail(bytes, "malformed", read) : undefined;
  }

  /** Sets `#claimed` if `head` tells it; answers if there can be no packet. */
  #measure(bytes: Uint8Array, head: Uint8Array): Answer {
    const format = this.#format;
    const { maxLength, headLength } = format;
    const length = format.measure(head);
    if (length === undefined) {
      if (head.length < maxLength) return undefined;
      return this.#fail(bytes, "too-long", maxLength);
    }
    if (length === 0) return { length: 1, discard: "noise" };
    if (length > maxLength) return this.#fail(bytes, "too-long", headLength);
    if (!format.fits(length)) return this.#fail(bytes, "malformed", headLength);
    this.#claimed = length;
    return undefined;
  }

  /** The first `length` of `packet` are the first `span` of `bytes`. */
  #verify(
    bytes: Uint8Array,
    span: number,
    packet: Uint8Array,
    length: number,
  ): Answer {
    const { end, checksum } = this.#format;
    if (matchLength(bytes, span - end.length, end) < end.length) {
      return this.#fail(bytes, "malformed", span);
    }
    if (checksum && !checksum.holds(packet, length)) {
      return this.#fail(bytes, "checksum", span);
    }
    return { length: span, message: packet.subarray(0, length) };
  }

  /** Gives up the candidate, which failed after `span` bytes. */
  #fail(
    bytes: Uint8Array,
    discard: FrameErrorReason,
    span: number,
  ): Scan<Uint8Array> {
    const { sync, maxLength } = this.#format;
    if (sync.length > 0) {
      const length = resumeAt(bytes, sync, span);
      const more = this.#skipping = discard === "too-long" && length === span;
      return { length, discard, more };
    }
    if (this.#restOfFailure > 0) return { length: 1, discard: "noise" };
    this.#restOfFailure = discard === "too-long" ? maxLength : span;
    return { length: 1, discard };
  }

  #skip(bytes: Uint8Array, last: Last): Answer {
    const { sync } = this.#format;
    const at = seekPattern(bytes, sync, 0);
    const found = at + sync.length <= bytes.length;
    if (!found && !last && at === 0) return undefined;
    const more = this.#skipping = !found && !last;
    const length = found || more ? at : bytes.length;
    return { length, discard: "too-long", more };
  }
}
