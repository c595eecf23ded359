import { concat } from "../../util/bytes.ts";
import { hexPreview } from "../../util/describe.ts";
import { FrameError, type FrameErrorReason } from "../frame_error.ts";

/** The most bytes that one error holds. */
const MAX_DAMAGE = 64 * 1024;

export const CAUSES: Readonly<Record<FrameErrorReason, string>> = {
  "noise": "the bytes belong to no frame",
  "checksum": "its checksum does not hold",
  "malformed": "it has a bad escape, length or end marker",
  "too-long": "it is longer than maxLength",
  "incomplete": "the input ended or fell idle inside it",
  "timeout": "it was not whole within frameTimeout",
  "undecodable": "its content is invalid",
};

export function isReason(value: unknown): value is FrameErrorReason {
  return Object.hasOwn(CAUSES, value as string);
}

/** Discards that follow each other, on their way to becoming one error. */
export class Damage {
  readonly reason: FrameErrorReason;
  readonly offset: number;
  readonly time: number;
  /** When `frameTimeout` ends it, on the receive clock of `Arrivals`. */
  readonly deadline: number;
  /** It has been reported, or is skipped with no report. */
  reported: boolean;
  /** The scanner is still inside it. */
  more = false;
  /** Nothing can join it. */
  ended = false;
  #parts: Uint8Array[] = [];
  #kept = 0;

  constructor(
    reason: FrameErrorReason,
    offset: number,
    time: number,
    deadline: number,
    reported: boolean,
  ) {
    this.reason = reason;
    this.offset = offset;
    this.time = time;
    this.deadline = deadline;
    this.reported = reported;
  }

  /** How many more bytes the error would keep. */
  get room(): number {
    return MAX_DAMAGE - this.#kept;
  }

  /** Keeps a view of the first `length` bytes, as far as there is room. */
  add(bytes: Uint8Array, length: number): void {
    // How much of an overlong frame is seen in time depends on the chunks.
    if (this.reported || (this.reason === "too-long" && this.#kept > 0)) return;
    const kept = Math.min(length, this.room);
    if (kept > 0) this.#parts.push(bytes.subarray(0, kept));
    this.#kept += kept;
  }

  /** A copy of the bytes that were kept, which are then let go. */
  take(): Uint8Array<ArrayBuffer> {
    const bytes = concat(this.#parts);
    this.#parts = [];
    return bytes;
  }

  toError(): FrameError {
    const bytes = this.take();
    return new FrameError(
      `Cannot read a frame at offset ${this.offset} (${hexPreview(bytes)}): ` +
        CAUSES[this.reason],
      { reason: this.reason, bytes },
    );
  }
}
