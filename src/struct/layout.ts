import type { Codec } from "../framing/framing.ts";

/** A number on the wire: unsigned, signed or float, its bits, its byte order. */
export type NumberType =
  | "u8"
  | "i8"
  | `${"u" | "i"}${16 | 24 | 32}${"be" | "le"}`
  | `f${32 | 64}${"be" | "le"}`;

/** An integer of 64 bits on the wire. Its value is a `bigint`. */
export type BigIntType = `${"u" | "i"}64${"be" | "le"}`;

/**
 * Turns bytes into a value, and back. Under `Framing.as`, a failure to decode
 * is "undecodable".
 *
 * An object of your own with these members can be a field too. Without a
 * `size`, it gets all the bytes that are left.
 */
export interface Layout<T> extends Codec<T> {
  /** In bytes, if it is always the same. */
  readonly size: number | undefined;
  /**
   * Throws `RangeError`, naming the field, when bytes are missing. It ignores
   * bytes that are left over, since newer firmware adds fields.
   */
  decode(bytes: Uint8Array): T;
  /**
   * Throws `RangeError`, naming the field, for a value that is missing or does
   * not fit.
   */
  encode(value: T): Uint8Array<ArrayBuffer>;
}

/** What a field can be: the name of a number type, or a layout. */
export type Field = NumberType | BigIntType | Layout<unknown>;

/** The type that a field or a layout decodes to. */
export type Value<F> = F extends Layout<infer T> ? T
  : F extends BigIntType ? bigint
  : number;

/**
 * A count: fixed, or the type of a number that is sent just before the items.
 * Where it is absent, the items take all the bytes that are left.
 */
export type Count = number | "u8" | "u16be" | "u16le";
