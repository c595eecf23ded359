import { toJson } from "./escape.ts";
import { toHex } from "./hex.ts";

/** A device's value as it stands in "name=value". It is not escaped yet. */
export function showValue(value: unknown): string {
  if (typeof value === "number") {
    const text = String(value);
    // Twelve digits place a longitude to a tenth of a millimetre.
    const isShort = text.length <= 12 || Number.isInteger(value);
    return isShort ? text : String(+value.toPrecision(12));
  }
  if (typeof value === "string" && /^[\w.:+-]+$/.test(value)) return value;
  if (typeof value === "bigint" || typeof value === "boolean") {
    return String(value);
  }
  if (value instanceof Uint8Array) return toHex(value);
  return value instanceof Date ? String(value.toJSON()) : toJson(value);
}
