import { FieldError } from "./_field_error.ts";
import { checkFits, numberPart } from "./_numbers.ts";
import { layoutOf } from "./_part.ts";
import type { Layout, NumberType } from "./layout.ts";

/**
 * A number that is always the same: it is written without being given, and
 * required when read.
 *
 * @example
 * ```ts
 * import { constant, struct } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const command = struct({ version: constant("u8", 2), id: "u8" });
 * assert.deepEqual(command.encode({ id: 7 }), Uint8Array.of(2, 7));
 * assert.throws(() => command.decode(Uint8Array.of(3, 7)), /version: it is 3/);
 * ```
 */
export function constant(type: NumberType, value: number): Layout<undefined> {
  const part = numberPart("type", type);
  const wanted = checkFits("value", value, part);
  return layoutOf({
    size: part.size,
    takesRest: false,
    read(input) {
      const found = part.read(input);
      if (found === wanted || Object.is(found, wanted)) return;
      throw new FieldError(`it is ${found}, and must be ${value}`);
    },
    write: (output) => part.write(output, wanted),
  });
}
