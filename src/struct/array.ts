import { Counter } from "./_count.ts";
import { partOf } from "./_field.ts";
import { inField, unfit } from "./_field_error.ts";
import { layoutOf } from "./_part.ts";
import type { Count, Field, Layout, Value } from "./layout.ts";

/**
 * Items of one kind. Without a `count` they take all the bytes that are left,
 * and a last item that is cut off is an error.
 *
 * @example
 * ```ts
 * import { array } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const cells = array("u16be", "u8");
 * assert.deepEqual(cells.decode(Uint8Array.of(2, 0, 7, 1, 0)), [7, 256]);
 * ```
 */
export function array<const F extends Field>(
  item: F,
  count?: Count,
): Layout<Value<F>[]> {
  const part = partOf("item", item);
  const counter = new Counter(count);
  const { fixed, takesRest } = counter;
  if (part.takesRest) {
    throw new TypeError(
      "Cannot repeat an item that takes all the bytes that are left: " +
        "give it a count",
    );
  }
  // So each item takes a byte or more, and the input limits their number.
  if (part.size === 0 && fixed === undefined) {
    throw new TypeError("Cannot repeat an item of 0 bytes: give it a field");
  }
  const sized = fixed !== undefined && part.size !== undefined;
  return layoutOf({
    size: sized ? fixed * part.size : fixed === 0 ? 0 : undefined,
    takesRest,
    read(input) {
      const length = counter.read(input);
      const items = [];
      try {
        while (length === undefined ? input.left > 0 : items.length < length) {
          items.push(part.read(input));
        }
      } catch (error) {
        throw inField(items.length, error);
      }
      return items;
    },
    write(output, items) {
      if (!Array.isArray(items)) throw unfit(items, "an array");
      counter.write(output, items.length, "items");
      for (const [i, value] of items.entries()) {
        try {
          part.write(output, value);
        } catch (error) {
          throw inField(i, error);
        }
      }
    },
  });
}
