import { checkInteger, refuse } from "../util/checks.ts";
import { FieldError, inField, unfit } from "./_field_error.ts";
import { layoutOf } from "./_part.ts";
import type { Layout } from "./layout.ts";

const TYPE = /^([ui])([1-9]|[12]\d|3[0-2])([bl])e$/;

/**
 * `count` integers of any width from 1 to 32 bits, with no padding between
 * them. "le" packs from the lowest bit of the first byte, and "be" from the
 * highest. Spare bits of the last byte are ignored, and written as zeros.
 *
 * @example
 * ```ts
 * import { packed } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const samples = packed("u12be", 2);
 * const bytes = Uint8Array.of(0xAB, 0xC1, 0x23);
 * assert.deepEqual(samples.decode(bytes), [0xABC, 0x123]);
 * assert.deepEqual(samples.encode([0xABC, 0x123]), bytes);
 * ```
 */
export function packed(
  type: `${"u" | "i"}${number}${"be" | "le"}`,
  count: number,
): Layout<number[]> {
  const [, sign, digits, order] = TYPE.exec(String(type)) ?? refuse(
    "type",
    type,
    'u or i, a width from 1 to 32 bits, and "be" or "le", as in "u11le"',
  );
  checkInteger("count", count, 0);
  const width = Number(digits);
  const little = order === "l";
  const range = 2 ** width;
  const min = sign === "i" ? -range / 2 : 0;
  const max = min + range - 1;
  const size = Math.ceil(width * count / 8);
  return layoutOf({
    size,
    takesRest: false,
    read(input) {
      const { bytes } = input;
      const start = input.take(size);
      const items: number[] = [];
      for (let bit = 0; items.length < count; bit += width) {
        // An item touches at most five bytes, which a double holds exactly.
        const at = start + Math.floor(bit / 8);
        const before = bit % 8;
        const length = before + width + 7 >> 3;
        let word = 0;
        for (let i = 0; i < length; i++) {
          word = word * 256 + bytes[at + (little ? length - 1 - i : i)];
        }
        const below = little ? before : 8 * length - before - width;
        const raw = Math.floor(word / (1 << below)) % range;
        items.push(raw > max ? raw - range : raw);
      }
      return items;
    },
    write(output, items) {
      if (!Array.isArray(items)) throw unfit(items, "an array");
      if (items.length !== count) {
        throw new FieldError(
          `it has ${items.length} items; use exactly ${count}`,
        );
      }
      const start = output.extend(size);
      for (const [index, item] of items.entries()) {
        if (!Number.isInteger(item) || item < min || item > max) {
          const wanted = `a whole number from ${min} to ${max}`;
          throw inField(index, unfit(item, wanted));
        }
        for (let i = 0; i < width; i++) {
          const bit = index * width + i;
          const value = item >>> (little ? i : width - 1 - i) & 1;
          output.bytes[start + Math.floor(bit / 8)] |= value <<
            (little ? bit % 8 : 7 - bit % 8);
        }
      }
    },
  });
}
