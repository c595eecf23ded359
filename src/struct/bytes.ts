import { Counter } from "./_count.ts";
import { unfit } from "./_field_error.ts";
import { layoutOf } from "./_part.ts";
import type { Count, Layout } from "./layout.ts";

/**
 * Bytes as they are, in a buffer of their own.
 *
 * @example
 * ```ts
 * import { bytes } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(bytes("u8").encode(Uint8Array.of(7)), Uint8Array.of(1, 7));
 * ```
 */
export function bytes(count?: Count): Layout<Uint8Array<ArrayBuffer>> {
  const counter = new Counter(count);
  return layoutOf({
    size: counter.fixed,
    takesRest: counter.takesRest,
    read: (input) =>
      new Uint8Array(input.view(counter.read(input) ?? input.left)),
    write(output, value) {
      if (!(value instanceof Uint8Array)) throw unfit(value, "a Uint8Array");
      counter.write(output, value.length, "bytes");
      output.append(value);
    },
  });
}
