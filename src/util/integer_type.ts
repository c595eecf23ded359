import { describe } from "./describe.ts";

/** An unsigned integer on the wire: its bits, then its byte order. */
export type IntegerType =
  | "u8"
  | "u16be"
  | "u16le"
  | "u24be"
  | "u24le"
  | "u32be"
  | "u32le";

export interface IntegerLayout {
  readonly size: number;
  readonly littleEndian: boolean;
}

const LAYOUTS: Readonly<Record<IntegerType, IntegerLayout>> = {
  u8: { size: 1, littleEndian: false },
  u16be: { size: 2, littleEndian: false },
  u16le: { size: 2, littleEndian: true },
  u24be: { size: 3, littleEndian: false },
  u24le: { size: 3, littleEndian: true },
  u32be: { size: 4, littleEndian: false },
  u32le: { size: 4, littleEndian: true },
};

/** The layout of the option `name`. */
export function integerLayout(name: string, type: IntegerType): IntegerLayout {
  if (Object.hasOwn(LAYOUTS, type)) return LAYOUTS[type];
  throw new TypeError(
    `Cannot use ${describe(type)} as ${name}: ` +
      `use one of ${Object.keys(LAYOUTS).join(", ")}`,
  );
}

export function readInteger(
  bytes: Uint8Array,
  at: number,
  { size, littleEndian }: IntegerLayout,
): number {
  let value = 0;
  for (let i = 0; i < size; i++) {
    value = value * 256 + bytes[at + (littleEndian ? size - 1 - i : i)];
  }
  return value;
}

export function writeInteger(
  bytes: Uint8Array,
  at: number,
  { size, littleEndian }: IntegerLayout,
  value: number,
): void {
  for (let i = 0; i < size; i++) {
    bytes[at + (littleEndian ? i : size - 1 - i)] = value >>> (8 * i);
  }
}
