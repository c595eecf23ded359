import { checkObject, checkString } from "../util/checks.ts";
import { unfit } from "./_field_error.ts";
import { checkFits, numberPart } from "./_numbers.ts";
import { layoutOf } from "./_part.ts";
import type { Layout, NumberType } from "./layout.ts";

/**
 * A name for each known number; others stay numbers. A name that several
 * numbers share is written as the first of them.
 *
 * @example
 * ```ts
 * import { named } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const state = named("u8", { 0: "idle", 1: "charging" });
 * assert.equal(state.decode(Uint8Array.of(1)), "charging");
 * assert.equal(state.decode(Uint8Array.of(7)), 7);
 * ```
 */
export function named<const N extends string>(
  type: NumberType,
  names: Record<number, N>,
): Layout<N | number> {
  const part = numberPart("type", type);
  checkObject("names", names, 'an object such as { 0: "off" }');
  const nameOf = new Map<number, string>();
  const numberOf = new Map<unknown, number>();
  for (const [key, name] of Object.entries(names)) {
    checkString(`the name of ${key}`, name);
    const number = checkFits(`the number of ${name}`, Number(key), part);
    nameOf.set(number, name);
    if (!numberOf.has(name)) numberOf.set(name, number);
  }
  return layoutOf({
    size: part.size,
    takesRest: false,
    read(input) {
      const number = part.read(input);
      return nameOf.get(number) ?? number;
    },
    write(output, value) {
      const number = numberOf.get(value) ?? value;
      if (part.fits(number)) return part.write(output, number);
      const known = [...numberOf.keys()].map((name) => `"${name}"`);
      throw unfit(value, [...known, part.wanted].join(", "));
    },
  });
}
