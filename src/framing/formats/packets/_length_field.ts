import { checkInteger } from "../../../util/checks.ts";
import {
  type IntegerLayout,
  integerLayout,
  type IntegerType,
  readInteger,
  writeInteger,
} from "../../../util/integer_type.ts";

/**
 * The whole packet is `((field & mask) >>> shift) * scale + add` bytes long.
 */
export interface LengthField {
  /** Of the field, from the packet's first byte. */
  offset: number;
  /** The field's size and byte order. */
  type: IntegerType;
  /** The field's bits that hold the length. Default: all. */
  mask?: number;
  /** How many low bits to drop. Default 0. */
  shift?: number;
  /** Bytes for each unit that it counts. Default 1. */
  scale?: number;
  /** The packet's bytes that it does not count. Default 0. */
  add?: number;
}

/** A `LengthField`, checked. */
export class PlacedLength {
  readonly offset: number;
  /** Where the field ends. */
  readonly end: number;
  /** The bits that hold the length; the others belong to the user. */
  #bits: number;
  #layout: IntegerLayout;
  #shift: number;
  #scale: number;
  #add: number;

  constructor(field: LengthField) {
    const { size } = this.#layout = integerLayout("length.type", field.type);
    const all = 256 ** size - 1;
    const { mask = all, shift = 0, scale = 1, add = 0 } = field;
    this.offset = checkInteger("length.offset", field.offset, 0);
    this.end = this.offset + size;
    this.#shift = checkInteger("length.shift", shift, 0, 8 * size - 1);
    this.#bits = checkInteger("length.mask", mask, 1, all) >>> shift << shift;
    this.#scale = checkInteger("length.scale", scale, 1);
    this.#add = checkInteger("length.add", add, -(2 ** 32), 2 ** 32);
    if (this.#bits === 0) {
      throw new RangeError(
        `Cannot use ${shift} as length.shift: it drops all of length.mask, ` +
          "which applies first",
      );
    }
  }

  /** The length of the shortest packet that it can state. */
  get min(): number {
    return this.#add;
  }

  /** The length of the longest. */
  get max(): number {
    return this.#lengthOf(this.#bits);
  }

  /** The length that `head` states, which must hold the field. */
  read(head: Uint8Array): number {
    return this.#lengthOf(readInteger(head, this.offset, this.#layout));
  }

  /** States the packet's length as nearly as it can; `read` tells how nearly. */
  write(packet: Uint8Array): void {
    const count = (packet.length - this.#add) / this.#scale;
    const others = readInteger(packet, this.offset, this.#layout) & ~this.#bits;
    const field = others | count << this.#shift & this.#bits;
    writeInteger(packet, this.offset, this.#layout, field);
  }

  #lengthOf(field: number): number {
    return ((field & this.#bits) >>> this.#shift) * this.#scale + this.#add;
  }
}
