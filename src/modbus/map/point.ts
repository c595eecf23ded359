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
    | (
      | {
        /** Default "u16". */
        type?: "u16" | "i16" | "u32" | "i32" | "f32" | "f64";
      }
      | {
        /** The value is a bigint, unless it is scaled. */
        type: "u64" | "i64";
      }
    )
      & {
        /** Raw values, or their bit patterns, that give `null`. */
        missing?: number | bigint | readonly (number | bigint)[];
        /** One bit of an integer, counted from the lowest, as a boolean. */
        bit?: number;
        /** Some bits of an integer, `[lowest, width]`, as a number. */
        bits?: readonly [number, number];
        /** A number that has a name becomes that name. */
        names?: Readonly<Record<number, string>>;
        /**
         * The address, in the same table, of a signed power of ten, as in SunSpec.
         * It is read in the same request. -32768 there gives `null`.
         */
        scaleFactor?: number;
        /** The value is `raw × scale + add`. A write rounds to the nearest step. */
        scale?: number;
        add?: number;
      }
    | {
      /** Two bytes in each register, up to the first zero byte. */
      type: "text";
      registers: number;
      /** Default "utf-8". */
      encoding?: string;
      /** Texts that give `null`. */
      missing?: string | readonly string[];
    }
  );

/** Where a value is. An unknown key, or two tables in one point, is a `TypeError`. */
export type Point =
  & (
    | Register
    | ({ coil: number } | { discrete: number }) & {
      /** Names for 0 and 1, in place of `false` and `true`. */
      names?: Readonly<Record<number, string>>;
    }
  )
  & {
    /** So many values in a row. A point `cell` gives `cell1`, `cell2` and so on. */
    count?: number;
    /** The number of the first of them. Default 1. */
    first?: number;
    /** For display. */
    unit?: string;
  };

/** The type of the value at point `P`. */
export type PointValue<P> = P extends unknown ?
    | (P extends { coil: number } | { discrete: number } | { bit: number }
      ? boolean
      : P extends { type: "text" } ? string
      : P extends
        | { bits: unknown }
        | { scaleFactor: number }
        | { scale: number }
        | { add: number } ? number
      : P extends { type: "u64" | "i64" } ? bigint
      : number)
    | (P extends { names: infer N } ? N[keyof N] : never)
    | (keyof P & ("missing" | "scaleFactor") extends never ? never : null)
  : never;

/** The values of the register map `M`. */
export type Values<M> = {
  -readonly [
    K in keyof M as M[K] extends { count: number }
      ? `${K & (string | number)}${number}`
      : K
  ]: PointValue<M[K]>;
};

/** The coils and whole holding registers of the register map `M`. */
export type Writable<M> = {
  [
    K in keyof M as M[K] extends
      | { input: number }
      | { discrete: number }
      | { bit: number }
      | { bits: unknown } ? never
      : K
  ]: M[K];
};
