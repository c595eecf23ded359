import { checkObject, refuse } from "../util/checks.ts";
import { partOf } from "./_field.ts";
import { inField, unfit } from "./_field_error.ts";
import { layoutOf } from "./_part.ts";
import type { Field, Layout, Value } from "./layout.ts";

/**
 * Fields in order, with no padding. Those whose value is `undefined`, such as
 * `skip` and `constant`, are left out of the result.
 *
 * @example
 * ```ts
 * import { scaled, skip, struct } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const reading = struct({
 *   channel: "u8",
 *   reserved: skip(1),
 *   volts: scaled("u16be", 0.1),
 * });
 * const wire = Uint8Array.of(2, 0, 0x08, 0xFD);
 * assert.deepEqual(reading.decode(wire), { channel: 2, volts: 230.1 });
 * assert.deepEqual(reading.encode({ channel: 2, volts: 230.1 }), wire);
 * ```
 */
export function struct<const F extends Record<string, Field>>(
  fields: F,
): Layout<
  {
    -readonly [K in keyof F as Value<F[K]> extends undefined ? never : K]:
      Value<F[K]>;
  }
> {
  const keys = Object.keys(
    checkObject("fields", fields, 'an object such as { id: "u8" }'),
  );
  const parts = keys.map((key) => partOf(checkKey(key), fields[key]));
  const greedy = parts.findIndex((part) => part.takesRest);
  if (greedy >= 0 && greedy < parts.length - 1) {
    throw new TypeError(
      `Cannot put ${keys[greedy + 1]} after ${keys[greedy]}, which takes all ` +
        "the bytes that are left: give that field a count, or put it last",
    );
  }
  return layoutOf({
    size: parts.every(({ size }) => size !== undefined)
      ? parts.reduce((sum, { size }) => sum + size!, 0)
      : undefined,
    takesRest: greedy >= 0,
    read(input) {
      const result: Record<string, unknown> = {};
      let i = 0;
      try {
        for (; i < parts.length; i++) {
          const value = parts[i].read(input);
          if (value !== undefined) result[keys[i]] = value;
        }
      } catch (error) {
        throw inField(keys[i], error);
      }
      return result;
    },
    write(output, value) {
      if (typeof value !== "object" || value === null) {
        throw unfit(value, "an object");
      }
      for (const [i, key] of keys.entries()) {
        try {
          parts[i].write(output, (value as Record<string, unknown>)[key]);
        } catch (error) {
          throw inField(key, error);
        }
      }
    },
  });
}

function checkKey(key: string): string {
  // An object lists such keys first, whatever order they were written in.
  if (/^(0|[1-9]\d*)$/.test(key) || key === "__proto__") {
    refuse("a field's name", key, "a name that begins with a letter");
  }
  return key;
}
