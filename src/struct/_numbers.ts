import { refuse } from "../util/checks.ts";
import type { Cursor } from "./_cursor.ts";
import { unfit } from "./_field_error.ts";
import type { Part } from "./_part.ts";

const TYPE = /^(?:[ui]8|(?:[ui](?:16|24|32|64)|f32|f64)[bl]e)$/;
const TYPES = "u8, i8, or u16, i16, u24, i24, u32, i32, u64, i64, f32 or f64 " +
  'with "be" or "le" for the byte order, as in "u16le"';

/** Making a `DataView` of the input would cost more than decoding it. */
const scratch = new DataView(new ArrayBuffer(8));

/** One of the number types. Its value is a `bigint` if `isBig`. */
export class NumberPart implements Part<number> {
  readonly takesRest = false;
  readonly size: number;
  readonly isFloat: boolean;
  readonly isBig: boolean;
  readonly min: number | bigint;
  readonly max: number | bigint;
  readonly #signed: boolean;
  readonly #little: boolean;

  /** `name` is what the error for a wrong `type` calls it. */
  constructor(name: string, type: unknown) {
    if (typeof type !== "string" || !TYPE.test(type)) refuse(name, type, TYPES);
    const bits = parseInt(type.slice(1));
    this.size = bits / 8;
    this.isFloat = type[0] === "f";
    this.isBig = bits === 64 && !this.isFloat;
    this.#signed = type[0] === "i";
    this.#little = type.endsWith("le");
    if (this.isFloat) {
      this.max = bits === 32 ? 3.4028234663852886e38 : Number.MAX_VALUE;
      this.min = -this.max;
    } else {
      const convert = this.isBig ? BigInt : Number;
      const end = 1n << BigInt(this.#signed ? bits - 1 : bits);
      this.min = convert(this.#signed ? -end : 0);
      this.max = convert(end - 1n);
    }
  }

  read(input: Cursor): number {
    const { size } = this;
    const { bytes } = input;
    const at = input.take(size);
    if (size === 8) return this.#readWide(bytes, at) as number;
    const word = this.#readWord(bytes, at, size);
    if (this.isFloat) {
      scratch.setInt32(0, word);
      return scratch.getFloat32(0);
    }
    const unused = 32 - 8 * size;
    return this.#signed ? word << unused >> unused : word >>> 0;
  }

  fits(value: unknown): value is number {
    if (typeof value !== typeof this.max) return false;
    const number = value as number;
    if (this.isFloat) {
      // NaN and the infinities can be sent, but no number may become one.
      return this.size === 8 || !Number.isFinite(number) ||
        Number.isFinite(Math.fround(number));
    }
    return (this.isBig || Number.isInteger(number)) && number >= this.min &&
      number <= this.max;
  }

  /** What `fits` accepts, for a message. */
  get wanted(): string {
    const kind = this.isFloat
      ? "number"
      : this.isBig
      ? "bigint"
      : "whole number";
    return `a ${kind} from ${this.min} to ${this.max}`;
  }

  write(output: Cursor, value: unknown): void {
    if (!this.fits(value)) throw unfit(value, this.wanted);
    const { size } = this;
    // Big-endian, at the end of the scratch space.
    if (this.isBig) scratch.setBigUint64(0, BigInt(value));
    else if (!this.isFloat) scratch.setInt32(4, value);
    else if (size === 4) scratch.setFloat32(4, value);
    else scratch.setFloat64(0, value);
    const at = output.extend(size);
    for (let i = 0; i < size; i++) {
      output.bytes[at + i] = scratch.getUint8(
        this.#little ? 7 - i : 8 - size + i,
      );
    }
  }

  /** Up to four bytes, as the low bits of a 32-bit integer. */
  #readWord(bytes: Uint8Array, at: number, size: number): number {
    let word = 0;
    if (this.#little) {
      for (let i = size - 1; i >= 0; i--) word = word << 8 | bytes[at + i];
    } else for (let i = 0; i < size; i++) word = word << 8 | bytes[at + i];
    return word;
  }

  #readWide(bytes: Uint8Array, at: number): number | bigint {
    const first = this.#little ? 4 : 0;
    scratch.setInt32(first, this.#readWord(bytes, at, 4));
    scratch.setInt32(4 - first, this.#readWord(bytes, at + 4, 4));
    if (this.isFloat) return scratch.getFloat64(0);
    return this.#signed ? scratch.getBigInt64(0) : scratch.getBigUint64(0);
  }
}

/** A `NumberType`: any but the integers of 64 bits. */
export function numberPart(name: string, type: unknown): NumberPart {
  const part = new NumberPart(name, type);
  return part.isBig ? refuse(name, type, "a type of up to 32 bits") : part;
}

/** Returns the argument `name` if `part` can hold it. */
export function checkFits(
  name: string,
  value: unknown,
  part: NumberPart,
): number {
  if (!part.fits(value)) refuse(name, value, part.wanted);
  return part.isFloat && part.size === 4 ? Math.fround(value) : value;
}
