import { type BytePattern, concat, patternBytes } from "../../../util/bytes.ts";
import { checkInteger, checkObject } from "../../../util/checks.ts";
import {
  type ChecksumField,
  PlacedChecksum,
} from "../../checksum/checksum_field.ts";
import type { Checksum } from "../../checksum/checksums.ts";
import { allocate } from "../../../util/slab.ts";
import { FrameError } from "../../frame_error.ts";
import {
  checkMessage,
  type FramingOptions,
  maxLengthOf,
} from "../../options.ts";
import { type Escape, type Stuffing, stuffingOf } from "../_stuffing.ts";
import { MarkerWalk } from "./_walk.ts";

/** What the frames of `markers` look like. */
export interface MarkersOptions extends FramingOptions {
  /** The bytes that every frame starts with. */
  start: BytePattern;
  /**
   * Without it, a frame runs to the next `start`, the end of input or `idle`.
   * Where it is the same as `start`, empty frames are not messages.
   */
  end?: BytePattern;
  /**
   * Bytes of the frame that follow `end`, such as a block check character.
   * Those that hold no `checksum` are written as zeros.
   */
  trailer?: number;
  /** Stuffing between the markers, so that a message can hold any bytes. */
  escape?: Escape;
  /**
   * Offsets are in the frame with stuffing undone. With a `trailer`, `at`
   * defaults to it.
   */
  checksum?: Checksum | ChecksumField;
}

/**
 * `MarkersOptions`, checked. A frame is the start, the body, then the tail: the
 * end and the trailer. Frames here have their stuffing undone.
 */
export class MarkerFormat {
  readonly start: Uint8Array;
  readonly end: Uint8Array | undefined;
  readonly tail: number;
  readonly stuffing: Stuffing | undefined;
  readonly checksum: PlacedChecksum | undefined;
  readonly maxLength: number;
  /** The most bytes before the tail. */
  readonly limit: number;
  #trailer: number;

  constructor(options: MarkersOptions) {
    const { start, end, escape, checksum } = checkObject(
      "options",
      options,
      "an object with a start",
    );
    this.start = patternBytes("start", start);
    if (end !== undefined) this.end = patternBytes("end", end);
    const trailer = checkInteger("trailer", options.trailer ?? 0, 0);
    if (trailer > 0 && !this.end) {
      throw new TypeError("Cannot use a trailer without an end to follow");
    }
    this.#trailer = trailer;
    this.tail = (this.end?.length ?? 0) + trailer;
    this.maxLength = maxLengthOf(options);
    if (escape !== undefined) {
      this.stuffing = stuffingOf(escape, this.start, this.end);
    }
    if (checksum !== undefined) {
      this.checksum = new PlacedChecksum(checksum, (size) => {
        if (trailer === 0) return -size - this.tail;
        if (trailer >= size) return -trailer;
        throw new RangeError(
          `Cannot use ${trailer} as trailer: the checksum takes ${size} bytes`,
        );
      });
      if (!this.#fits(this.#lengthFor(Math.min(this.maxLength, 2 ** 32)))) {
        throw new RangeError(
          "Cannot use this checksum: checksum.at must lie between the markers " +
            "or in the trailer, and all its offsets within maxLength",
        );
      }
    }
    this.limit = this.#lengthFor(this.maxLength) - this.tail;
  }

  /** The message in the first `length` of `frame`, or why there is none. */
  open(
    frame: Uint8Array,
    length: number,
  ): Uint8Array | "malformed" | "checksum" {
    const { checksum } = this;
    const from = this.start.length;
    const to = length - this.tail;
    if (!checksum) return frame.subarray(from, to);
    if (!this.#fits(length)) return "malformed";
    if (!checksum.holds(frame, length)) return "checksum";

    const at = Math.min(checksum.place(length), to);
    const before = frame.subarray(from, at);
    if (at + checksum.size >= to) return before;
    const message = allocate(to - from - checksum.size);
    message.set(before);
    message.set(frame.subarray(at + checksum.size, to), before.length);
    return message;
  }

  encode(message: Uint8Array): Uint8Array {
    const { start, end, tail, checksum, stuffing } = this;
    const length = this.#lengthFor(
      checkMessage(message, this.maxLength).length,
    );
    if (!this.#fits(length)) {
      throw unfit(message, "it is too short for the checksum's offsets");
    }
    const frame = new Uint8Array(length);
    frame.set(start);
    frame.set(message, start.length);
    if (checksum && length > start.length + message.length + tail) {
      const at = checksum.place(length);
      frame.copyWithin(at + checksum.size, at, start.length + message.length);
    }
    if (end) frame.set(end, length - tail);
    checksum?.write(frame);
    const wire = stuffing?.stuff(frame, start.length, tail) ?? frame;

    const walk = new MarkerWalk(start, end);
    walk.reset(start.length);
    // Where there is no end, the next frame's start ends this one.
    if (end) walk.advance(wire, stuffing, Infinity, false);
    else walk.advance(concat([wire, start]), stuffing, Infinity, "cut");
    if (walk.at === wire.length - tail) return wire;
    throw unfit(
      message,
      `a marker would begin at byte ${walk.at} of its frame; ` +
        "for any bytes, set escape",
    );
  }

  /** The length of the frame around a message of `size` bytes. */
  #lengthFor(size: number): number {
    const length = this.start.length + size + this.tail;
    const { checksum } = this;
    return !checksum || this.#inTrailer(checksum, length)
      ? length
      : length + checksum.size;
  }

  #inTrailer(checksum: PlacedChecksum, length: number): boolean {
    return this.#trailer > 0 &&
      checksum.place(length) >= length - this.#trailer;
  }

  /** Whether a frame of `length` bytes has a place for the checksum. */
  #fits(length: number): boolean {
    const { checksum } = this;
    if (!checksum) return true;
    const at = checksum.place(length);
    return checksum.fits(length) && at >= this.start.length &&
      (at + checksum.size <= length - this.tail ||
        this.#inTrailer(checksum, length));
  }
}

function unfit(message: Uint8Array, why: string): FrameError {
  return new FrameError(`Cannot encode the message: ${why}`, {
    reason: "malformed",
    bytes: message,
  });
}
