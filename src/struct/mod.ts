/**
 * A datasheet's table as a layout that reads and writes, with inferred types.
 * This entry does no I/O, needs no permission, and uses no Deno API.
 *
 * An invalid layout throws `TypeError` or `RangeError` when it is
 * made. A count that comes from the device never allocates more than the bytes
 * received.
 *
 * ```ts
 * import { cobs } from "@baudwire/serial/framing";
 * import { scaled, struct } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const readings = cobs().as(
 *   struct({ sensor: "u8", celsius: scaled("i16le", 0.01) }),
 * );
 * const wire = readings.encode({ sensor: 3, celsius: 21.37 });
 * assert.deepEqual(readings.decode(wire), [{ sensor: 3, celsius: 21.37 }]);
 * ```
 *
 * @module
 */
export type { Codec } from "../framing/framing.ts";
export { array } from "./array.ts";
export { bits } from "./bits.ts";
export { bytes } from "./bytes.ts";
export { constant } from "./constant.ts";
export type {
  BigIntType,
  Count,
  Field,
  Layout,
  NumberType,
  Value,
} from "./layout.ts";
export { named } from "./named.ts";
export { packed } from "./packed.ts";
export { scaled } from "./scaled.ts";
export { skip } from "./skip.ts";
export { struct } from "./struct.ts";
export { text } from "./text.ts";
export { variants } from "./variants.ts";
