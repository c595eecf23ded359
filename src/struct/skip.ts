import { checkInteger } from "../util/checks.ts";
import { layoutOf } from "./_part.ts";
import type { Layout } from "./layout.ts";

/**
 * Bytes that are ignored, and written as zeros.
 *
 * @example
 * ```ts
 * import { skip, struct } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const reply = struct({ reserved: skip(2), id: "u8" });
 * assert.deepEqual(reply.decode(Uint8Array.of(9, 9, 1)), { id: 1 });
 * ```
 */
export function skip(length: number): Layout<undefined> {
  return layoutOf({
    size: checkInteger("length", length, 0),
    takesRest: false,
    read: (input) => void input.take(length),
    write: (output) => void output.extend(length),
  });
}
