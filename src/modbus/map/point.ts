/** A value in one or more registers: a row of a datasheet's register table. */
export type Register =
  & ({ holding: number } | { input: number })
  & {
    /**
     * Which register holds the high word of a number: "big", the default, is
     * the first.
     */
    wordOrder?: "big" | "little";
    /** Within a register. Default "big". */
    byteOrder?: "big" | "little";
  }
  & (
    | {
      /** Default "u16". */
      type?: "u16" | "i16" | "u32" | "i32" | "f32" | "f64";
      /** The value is `raw × scale + add`. A write rounds to the nearest step. */
      scale?: number;
      add?: number;
    }
    | { type: "u64" | "i64" }
    /** UTF-8, two bytes in each register, up to the first zero byte. */
    | { type: "text"; registers: number }
  );

/** Where a value is. An unknown key, or two tables in one point, is a `TypeError`. */
export type Point = Register | { coil: number } | { discrete: number };

/** The type of the value at point `P`. */
export type PointValue<P> = P extends { coil: number } | { discrete: number }
  ? boolean
  : P extends { type: "text" } ? string
  : P extends { type: "u64" | "i64" } ? bigint
  : number;

/** The values of the register map `M`. */
export type Values<M> = { -readonly [K in keyof M]: PointValue<M[K]> };

/** The coils and holding registers of the register map `M`. */
export type Writable<M> = {
  [
    K in keyof M as M[K] extends { input: number } | { discrete: number }
      ? never
      : K
  ]: M[K];
};
