import { matchLength, startsWith } from "../../../util/bytes.ts";
import { allocate } from "../../../util/slab.ts";
import type { FrameErrorReason } from "../../frame_error.ts";
import type { Last, Scan } from "../../scanner.ts";
import { noiseBefore, resumeAt } from "../_resync.ts";
import type { MarkerFormat } from "./_format.ts";
import { MarkerWalk } from "./_walk.ts";

type Answer = Scan<Uint8Array> | undefined;

/**
 * An escape with no `xor` leaves starts inside a frame, and each is tried when
 * the frame fails. A flood of them would cost `maxLength` each, so a byte may
 * be looked at this often on average, after a first allowance.
 */
const LOOKS_PER_BYTE = 32;
const FREE_LOOKS = 2 * 1024 * 1024;

/** Tries each start marker. */
export class MarkerScanner {
  #format: MarkerFormat;
  /** At 0 between frames. */
  #walk: MarkerWalk;
  /** Why the rest of this frame is given up. */
  #skipping: FrameErrorReason | undefined;
  /** Looks at failed candidates, beyond `LOOKS_PER_BYTE`. */
  #looks: { excess: number };

  /**
   * `looks` belongs to the input, and outlives a scanner: `oneOf` makes a new
   * scanner after each frame of another member.
   */
  constructor(format: MarkerFormat, looks: { excess: number }) {
    this.#format = format;
    this.#looks = looks;
    this.#walk = new MarkerWalk(format.start, format.end);
  }

  scan(bytes: Uint8Array, last: Last): Answer {
    const answer = this.#skipping
      ? this.#skip(bytes, this.#skipping, last)
      : this.#read(bytes, last);
    if (answer) this.#walk.reset(0);
    return answer;
  }

  #read(bytes: Uint8Array, last: Last): Answer {
    const { start, end, tail, stuffing, limit, checksum } = this.#format;
    const walk = this.#walk;
    if (walk.at === 0) {
      if (!startsWith(bytes, start)) return noiseBefore(bytes, start, last);
      walk.reset(start.length);
    }

    switch (walk.advance(bytes, stuffing, limit, last)) {
      case "end":
        if (walk.at + tail > bytes.length) break;
        return this.#finish(bytes);
      case "start":
        if (!end) return this.#finish(bytes);
        return this.#fail(bytes, "malformed", walk.at);
      case "bad escape":
        // The escape is not a start, or the walk would have said so.
        return this.#abandon(this.#fail(bytes, "malformed", walk.at), 1);
      case "limit":
        // Without a checksum, an escaped start inside an overlong frame would
        // make a message of its tail.
        return this.#abandon(
          checksum
            ? this.#fail(bytes, "too-long", walk.at)
            : { length: walk.at, discard: "too-long" },
          0,
        );
      case "more input":
        if (end || last !== "clean" || walk.at < bytes.length) break;
        return this.#finish(bytes);
    }
    return last ? this.#fail(bytes, "incomplete", bytes.length) : undefined;
  }

  /** The walk stands before the tail, which has arrived. */
  #finish(bytes: Uint8Array): Answer {
    const format = this.#format;
    const { start, tail, stuffing } = format;
    const { at, escapes } = this.#walk;
    const span = at + tail;
    // Where one marker does both jobs, this is how a reader that began inside
    // a frame resynchronises.
    if (
      at === start.length && tail === at && format.end!.length === at &&
      matchLength(bytes, at, start) === at
    ) return { length: at };

    let frame = bytes;
    if (escapes > 0) {
      frame = allocate(span - escapes);
      frame.set(start);
      const to = stuffing!.unstuff(
        bytes,
        start.length,
        at,
        frame,
        start.length,
      );
      for (let i = 0; i < tail; i++) frame[to + i] = bytes[at + i];
    }
    const message = format.open(frame, span - escapes);
    return typeof message === "string"
      ? this.#fail(bytes, message, span)
      : { length: span, message };
  }

  /** Gives up the candidate, which failed after `span` bytes. */
  #fail(
    bytes: Uint8Array,
    discard: FrameErrorReason,
    span: number,
  ): Scan<Uint8Array> {
    const length = this.#looks.excess > FREE_LOOKS
      ? span
      : resumeAt(bytes, this.#format.start, span);
    this.#looks.excess = Math.max(
      this.#looks.excess + span - LOOKS_PER_BYTE * length,
      0,
    );
    return { length, discard };
  }

  /**
   * If `answer` gives up all that was walked, `extra` bytes and then the rest of
   * the frame join it.
   */
  #abandon({ length, discard }: Scan<Uint8Array>, extra: number): Answer {
    if (length < this.#walk.at) return { length, discard };
    this.#skipping = discard;
    return { length: length + extra, discard, more: true };
  }

  #skip(bytes: Uint8Array, discard: FrameErrorReason, last: Last): Answer {
    const { start, tail, stuffing, checksum } = this.#format;
    const walk = this.#walk;
    // With a checksum to reject the false ones, every start is tried.
    const escapes = checksum ? undefined : stuffing;
    let stop;
    for (;; walk.at++) {
      stop = walk.advance(bytes, escapes, Infinity, last);
      if (stop !== "bad escape") break;
    }

    let length = walk.at;
    if (stop !== "start") {
      const whole = stop === "end" && walk.at + tail <= bytes.length;
      if (!whole && !last) {
        return length === 0 ? undefined : { length, discard, more: true };
      }
      const span = whole ? length + tail : bytes.length;
      length = resumeAt(bytes, start, span, checksum ? length : length + 1);
    }
    this.#skipping = undefined;
    return { length, discard };
  }
}
