import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkObject,
} from "../../util/checks.ts";
import {
  type IntegerLayout,
  readInteger,
  writeInteger,
} from "../../util/integer_type.ts";
import type { Checksum } from "./checksums.ts";

/**
 * Where a checksum sits in a frame and what it covers. Offsets count from the
 * frame's first byte, or from its end when negative, as in `slice`.
 */
export interface ChecksumField {
  /** How it is computed. */
  algorithm: Checksum;
  /** Where it is stored. Default: last, or just before the end marker. */
  at?: number;
  /** The first byte covered. Default 0. */
  from?: number;
  /**
   * The end of what is covered. Default: `at`, or the frame's end if `from`
   * lies past `at`. A checksum that covers its own place counts it as zeros.
   */
  to?: number;
  /** Default: the algorithm's own order; for `hex`, high digits first. */
  littleEndian?: boolean;
  /** Stored as ASCII hex digits: read in either case, written in upper case. */
  hex?: boolean;
}

const WANTED = "one of checksums, or the result of crc()";
const DIGITS = "0123456789ABCDEF";

/** Returns the option `name` if it is an algorithm. */
export function checkAlgorithm(name: string, algorithm: Checksum): Checksum {
  checkObject(name, algorithm, WANTED);
  checkFunction(`${name}.compute`, algorithm.compute);
  checkInteger(`${name}.size`, algorithm.size, 1, 4);
  return algorithm;
}

/** The `checksum` option, checked. Frames are whole, with stuffing undone. */
export class PlacedChecksum {
  /** Bytes in the frame. */
  readonly size: number;
  /** From the frame's end when negative. */
  readonly at: number;
  #from: number;
  /** Absent for the frame's end. */
  #to: number | undefined;
  #algorithm: Checksum;
  #layout: IntegerLayout;
  #hex: boolean;

  /** `defaultAt` gives the usual place of a checksum of `size` bytes. */
  constructor(
    option: Checksum | ChecksumField,
    defaultAt: (size: number) => number,
  ) {
    const field = "algorithm" in checkObject("checksum", option, WANTED)
      ? option as ChecksumField
      : { algorithm: option as Checksum };
    const { algorithm, hex = false } = field;
    this.#algorithm = checkAlgorithm(
      field === option ? "checksum.algorithm" : "checksum",
      algorithm,
    );
    this.#hex = checkBoolean("checksum.hex", hex);
    this.#layout = {
      size: algorithm.size,
      littleEndian: checkBoolean(
        "checksum.littleEndian",
        field.littleEndian ?? (!hex && algorithm.littleEndian === true),
      ),
    };
    this.size = algorithm.size * (hex ? 2 : 1);
    const at = this.at = checkOffset("at", field.at ?? defaultAt(this.size));
    const from = this.#from = checkOffset("from", field.from ?? 0);
    const pastAt = sameSide(from, at) ? from > at : from < 0;
    const to = this.#to = field.to === undefined
      ? (pastAt ? undefined : at)
      : checkOffset("to", field.to);

    if (at < 0 && at + this.size > 0) {
      throw new RangeError(
        `Cannot use ${at} as checksum.at: the checksum takes ${this.size} bytes`,
      );
    }
    if (to !== undefined && (to === 0 || sameSide(from, to) && from >= to)) {
      throw new RangeError(
        `Cannot use a checksum that covers nothing: checksum.from is ${from}, ` +
          `and checksum.${field.to === undefined ? "at" : "to"} is ${to}`,
      );
    }
  }

  /** Where it is stored in a frame of `length` bytes. */
  place(length: number): number {
    return resolve(this.at, length);
  }

  /** Whether a frame of `length` bytes holds it and all that it covers. */
  fits(length: number): boolean {
    const at = this.place(length);
    const from = resolve(this.#from, length);
    const to = resolve(this.#to ?? length, length);
    return at >= 0 && at + this.size <= length && from >= 0 && from <= to &&
      to <= length;
  }

  /** Whether it is right in the first `length` bytes, where it must fit. */
  holds(frame: Uint8Array, length: number): boolean {
    const at = this.place(length);
    const stored = this.#hex
      ? this.#readHex(frame, at)
      : readInteger(frame, at, this.#layout);
    const unusedBits = 32 - 8 * this.#layout.size;
    return stored >= 0 &&
      (this.#compute(frame, length) ^ stored) << unusedBits === 0;
  }

  /** Stores it in a frame where it fits. */
  write(frame: Uint8Array): void {
    const at = this.place(frame.length);
    writeInteger(frame, at, this.#layout, this.#compute(frame, frame.length));
    if (!this.#hex) return;
    // Backwards, so that no byte is overwritten before it is spelt out.
    for (let i = this.#layout.size - 1; i >= 0; i--) {
      const byte = frame[at + i];
      frame[at + 2 * i] = DIGITS.charCodeAt(byte >> 4);
      frame[at + 2 * i + 1] = DIGITS.charCodeAt(byte & 0x0F);
    }
  }

  #compute(frame: Uint8Array, length: number): number {
    const at = this.place(length);
    const from = resolve(this.#from, length);
    const to = resolve(this.#to ?? length, length);
    let covered = frame.subarray(from, to);
    if (from < at + this.size && at < to) {
      covered = new Uint8Array(covered)
        .fill(0, Math.max(at - from, 0), at + this.size - from);
    }
    return this.#algorithm.compute(covered);
  }

  /** Negative unless they are all hex digits. */
  #readHex(frame: Uint8Array, at: number): number {
    const { size, littleEndian } = this.#layout;
    let value = 0;
    for (let i = 0; i < size; i++) {
      const pair = at + 2 * (littleEndian ? size - 1 - i : i);
      const byte = digitValue(frame[pair]) << 4 | digitValue(frame[pair + 1]);
      if (byte < 0) return -1;
      value = value * 256 + byte;
    }
    return value;
  }
}

function checkOffset(name: string, value: unknown): number {
  return checkInteger(`checksum.${name}`, value, -(2 ** 30), 2 ** 30);
}

/** Whether two offsets count from the same end, and so can be compared. */
function sameSide(a: number, b: number): boolean {
  return (a < 0) === (b < 0);
}

function resolve(offset: number, length: number): number {
  return offset < 0 ? length + offset : offset;
}

function digitValue(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}
