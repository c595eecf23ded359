import { scaler } from "../util/scale.ts";
import { unfit } from "./_field_error.ts";
import { numberPart } from "./_numbers.ts";
import { layoutOf } from "./_part.ts";
import type { Layout, NumberType } from "./layout.ts";

/**
 * `raw × scale + add`, without rounding noise: 2301 × 0.1 is 230.1. Encoding
 * rounds to the nearest step.
 *
 * @example
 * ```ts
 * import { scaled } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const celsius = scaled("u16be", 0.1, -273.1);
 * assert.equal(celsius.decode(Uint8Array.of(0x0B, 0xA6)), 25.1);
 * assert.deepEqual(celsius.encode(25.12), Uint8Array.of(0x0B, 0xA6));
 * ```
 */
export function scaled(
  type: NumberType,
  scale: number,
  add = 0,
): Layout<number> {
  const part = numberPart("type", type);
  const { toValue, toRaw } = scaler(scale, add);
  return layoutOf({
    size: part.size,
    takesRest: false,
    read: (input) => toValue(part.read(input)),
    write(output, value) {
      if (typeof value !== "number") throw unfit(value, "a number");
      const raw = part.isFloat ? toRaw(value) : Math.round(toRaw(value));
      const overflows = Number.isFinite(value) && !Number.isFinite(raw);
      if (part.fits(raw) && !overflows) return part.write(output, raw);
      const [min, max] = [part.min, part.max]
        .map((end) => toValue(Number(end))).sort((a, b) => a - b);
      throw unfit(value, `a number from ${min} to ${max}`);
    },
  });
}
