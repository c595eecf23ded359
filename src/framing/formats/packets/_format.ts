import { type BytePattern, patternBytes } from "../../../util/bytes.ts";
import { checkInteger, checkObject } from "../../../util/checks.ts";
import { describe } from "../../../util/describe.ts";
import {
  type ChecksumField,
  PlacedChecksum,
} from "../../checksum/checksum_field.ts";
import type { Checksum } from "../../checksum/checksums.ts";
import { FrameError } from "../../frame_error.ts";
import {
  checkMessage,
  type FramingOptions,
  maxLengthOf,
} from "../../options.ts";
import { type Escape, type Stuffing, stuffingOf } from "../_stuffing.ts";
import { type LengthField, PlacedLength } from "./_length_field.ts";

/** What the packets of `packets` look like. */
export interface PacketsOptions extends FramingOptions {
  /** The bytes that every packet starts with. */
  sync?: BytePattern;
  /**
   * The whole packet's length. A function gets the bytes from the packet's
   * start, and returns `undefined` for "need more" or 0 for "no packet here".
   */
  length: number | LengthField | ((head: Uint8Array) => number | undefined);
  /** The bytes that every packet ends with. */
  end?: BytePattern;
  /** Verified in each packet that is read, and filled in by `encode`. */
  checksum?: Checksum | ChecksumField;
  /**
   * Stuffing after the sync, as XBee has it, and before the `end`. All else
   * sees it undone.
   */
  escape?: Escape;
}

const NO_BYTES = new Uint8Array(0);

/** `PacketsOptions`, checked. Packets here have their stuffing undone. */
export class PacketFormat {
  /** Empty if there is none, as is `end`. */
  readonly sync: Uint8Array = NO_BYTES;
  readonly end: Uint8Array = NO_BYTES;
  readonly checksum: PlacedChecksum | undefined;
  readonly stuffing: Stuffing | undefined;
  readonly maxLength: number;
  /** As many bytes as `measure` is sure to need. */
  readonly headLength: number;
  #length: number | PlacedLength | ((head: Uint8Array) => number | undefined);

  constructor(options: PacketsOptions) {
    const { length, checksum, escape } = checkObject(
      "options",
      options,
      "an object with a length",
    );
    const sync = optionalPattern("sync", options.sync);
    const end = optionalPattern("end", options.end);
    if (sync) this.sync = sync;
    if (end) this.end = end;
    if (checksum !== undefined) {
      this.checksum = new PlacedChecksum(
        checksum,
        (size) => -size - this.end.length,
      );
    }
    if (escape !== undefined) this.stuffing = stuffingOf(escape, sync, end);

    this.#length = typeof length === "function"
      ? length
      : typeof length === "object" && length !== null
      ? new PlacedLength(length)
      : checkInteger("length", length, 1);
    this.headLength = Math.max(this.sync.length, this.#field?.end ?? 1);
    if (typeof length !== "number" && options.maxLength === undefined) {
      throw new TypeError(
        "Cannot use packets of varying length without maxLength: " +
          "set it to the longest packet that the device sends",
      );
    }
    this.maxLength = maxLengthOf({ maxLength: options.maxLength ?? +length });
    this.#checkRoom();
  }

  /** The length that `head` claims: 0 for no packet, -1 for nonsense. */
  measure(head: Uint8Array): number | undefined {
    const rule = this.#length;
    if (typeof rule === "number") return rule;
    if (typeof rule !== "function") {
      return head.length < rule.end ? undefined : rule.read(head) || -1;
    }
    const length = rule(
      head.length > this.maxLength ? head.subarray(0, this.maxLength) : head,
    );
    // Arithmetic on a byte that has not arrived gives NaN.
    if (length === undefined || Number.isNaN(length)) return undefined;
    if (typeof length === "number") return length % 1 ? -1 : length;
    throw new TypeError(
      `Cannot use ${describe(length)} as the result of length: ` +
        "return a number, or undefined to wait for more",
    );
  }

  /** Whether `length` bytes have room for every part, each in its own place. */
  fits(length: number): boolean {
    const { checksum, sync } = this;
    const field = this.#field;
    const bodyEnd = length - this.end.length;
    if (length < 1 || bodyEnd < (field ? this.headLength : sync.length)) {
      return false;
    }
    if (!checksum) return true;
    const at = checksum.place(length);
    return checksum.fits(length) && at >= sync.length &&
      at + checksum.size <= bodyEnd &&
      !(field && at < field.end && field.offset < at + checksum.size);
  }

  encode(message: Uint8Array): Uint8Array {
    const { sync, end } = this;
    const field = this.#field;
    const packet = new Uint8Array(
      checkMessage(message, Math.min(this.maxLength, this.#longest)),
    );
    if (!this.fits(packet.length)) {
      throw unfit(packet, "pass it whole, with room for what is filled in");
    }
    field?.write(packet);
    packet.set(sync);
    packet.set(end, packet.length - end.length);
    this.checksum?.write(packet);

    const claimed = this.measure(packet);
    if (claimed === packet.length) {
      return this.stuffing?.stuff(packet, sync.length, end.length) ?? packet;
    }
    throw unfit(
      packet,
      field
        ? "its length field cannot state that"
        : `by the length option it has ${claimed ?? "more"}`,
    );
  }

  get #field(): PlacedLength | undefined {
    return typeof this.#length === "object" ? this.#length : undefined;
  }

  /** What the `length` option allows at most. */
  get #longest(): number {
    const rule = this.#length;
    return typeof rule === "number" ? rule : this.#field?.max ?? Infinity;
  }

  /** Refuses options that no packet could meet. */
  #checkRoom(): void {
    const rule = this.#length;
    if (this.#field && this.#field.end <= this.sync.length) {
      throw new RangeError(
        `Cannot use ${this.#field.offset} as length.offset: that is inside ` +
          "the sync; count from the packet's first byte",
      );
    }
    const shortest = typeof rule === "number" ? rule : this.#field?.min ?? 1;
    if (shortest > this.maxLength) {
      throw new RangeError(
        `Cannot use ${this.maxLength} as maxLength: ` +
          `by length, a packet has at least ${shortest} bytes`,
      );
    }
    const longest = Math.min(this.maxLength, this.#longest, 2 ** 32);
    if (this.fits(longest)) return;
    const parts = [
      this.sync.length > 0 && "sync",
      this.#field && "length field",
      this.checksum && "checksum",
      this.end.length > 0 && "end",
    ].filter(Boolean);
    const limit = this.#longest <= this.maxLength ? "length" : "maxLength";
    throw new RangeError(
      `Cannot fit a packet's ${parts.join(", ")} side by side into the ` +
        `${longest} bytes that ${limit} allows: check their offsets`,
    );
  }
}

function optionalPattern(
  name: string,
  pattern: BytePattern | undefined,
): Uint8Array | undefined {
  return pattern === undefined ? undefined : patternBytes(name, pattern);
}

function unfit(packet: Uint8Array, why: string): FrameError {
  return new FrameError(
    `Cannot encode a packet of ${packet.length} bytes: ${why}`,
    { reason: "malformed", bytes: packet },
  );
}
