import { checkInteger, checkObject, refuse } from "../util/checks.ts";
import { inField, unfit } from "./_field_error.ts";
import { numberPart } from "./_numbers.ts";
import { layoutOf } from "./_part.ts";
import type { Layout, NumberType } from "./layout.ts";

interface BitField {
  key: string;
  lowest: number;
  /** The largest value, which is also the mask. */
  max: number;
  isFlag: boolean;
}

/**
 * The bits of an integer. A number is one bit, counted from the lowest, as a
 * boolean; a pair is `[lowest, width]`, as an unsigned number. Other bits are
 * ignored, and written as zeros.
 *
 * @example
 * ```ts
 * import { bits } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const status = bits("u8", { ready: 0, gain: [4, 3] });
 * assert.deepEqual(status.decode(Uint8Array.of(0x51)), { ready: true, gain: 5 });
 * ```
 */
export function bits<
  const B extends Record<string, number | readonly [number, number]>,
>(
  type: NumberType,
  fields: B,
): Layout<
  { -readonly [K in keyof B]: B[K] extends number ? boolean : number }
> {
  if (numberPart("type", type).isFloat) refuse("type", type, "an integer type");
  const word = numberPart("type", type.replace("i", "u"));
  const placed = place(fields, 8 * word.size);
  return layoutOf({
    size: word.size,
    takesRest: false,
    read(input) {
      const raw = word.read(input);
      const result: Record<string, unknown> = {};
      for (const { key, lowest, max, isFlag } of placed) {
        const value = (raw >>> lowest & max) >>> 0;
        result[key] = isFlag ? value === 1 : value;
      }
      return result;
    },
    write(output, value) {
      if (typeof value !== "object" || value === null) {
        throw unfit(value, "an object");
      }
      let raw = 0;
      for (const field of placed) {
        raw += toRaw(field, (value as Record<string, unknown>)[field.key]);
      }
      word.write(output, raw);
    },
  });
}

function place(fields: object, wordWidth: number): BitField[] {
  checkObject("fields", fields, "an object such as { ready: 0 }");
  const owners: string[] = [];
  return Object.entries(fields).map(([key, spec]) => {
    const isFlag = !Array.isArray(spec);
    const [lowest, width] = isFlag ? [spec, 1] : spec;
    checkInteger(`the lowest bit of ${key}`, lowest, 0, wordWidth - 1);
    checkInteger(`the width of ${key}`, width, 1, wordWidth - lowest);
    for (let bit = lowest; bit < lowest + width; bit++) {
      if (bit in owners) {
        throw new RangeError(
          `Cannot give bit ${bit} to both ${owners[bit]} and ${key}: ` +
            "a pair is [lowest, width]",
        );
      }
      owners[bit] = key;
    }
    return { key, lowest, max: 2 ** width - 1, isFlag };
  });
}

function toRaw({ key, lowest, max, isFlag }: BitField, value: unknown): number {
  const fits = isFlag
    ? typeof value === "boolean"
    : typeof value === "number" && Number.isInteger(value) && value >= 0 &&
      value <= max;
  if (fits) return Number(value) * 2 ** lowest;
  const wanted = isFlag ? "true or false" : `a whole number from 0 to ${max}`;
  throw inField(key, unfit(value, wanted));
}
