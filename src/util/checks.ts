/** Checks of arguments. Each error names the argument and what to use. */
import { describe } from "./describe.ts";

export function refuse(name: string, value: unknown, wanted: string): never {
  const kind = typeof value === "number" ? RangeError : TypeError;
  throw new kind(`Cannot use ${describe(value)} as ${name}: use ${wanted}`);
}

/** Returns `value` if it is a whole number from `min` to `max`. */
export function checkInteger(
  name: string,
  value: unknown,
  min: number,
  max: number = Number.MAX_SAFE_INTEGER,
): number {
  if (
    typeof value === "number" && Number.isInteger(value) && value >= min &&
    value <= max
  ) return value;
  refuse(
    name,
    value,
    max === Number.MAX_SAFE_INTEGER
      ? `a whole number of at least ${min}`
      : `a whole number from ${min} to ${max}`,
  );
}

/** As `checkInteger`, for a limit that may be `Infinity`. */
export function checkLimit(name: string, value: unknown, min: number): number {
  return value === Infinity ? value : checkInteger(name, value, min);
}

/** Returns `value` if it is a time of 0 or more, `Infinity` included. */
export function checkMilliseconds(name: string, value: unknown): number {
  if (typeof value === "number" && value >= 0) return value;
  refuse(name, value, "a number of milliseconds, 0 or more");
}

/** Returns `value` if it is a time above 0, `Infinity` included. */
export function checkPeriod(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0) return value;
  refuse(name, value, "a number of milliseconds above 0");
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== "function") refuse(name, value, "a function");
}

export function checkBoolean(name: string, value: unknown): boolean {
  return typeof value === "boolean"
    ? value
    : refuse(name, value, "true or false");
}

/** `wanted` says what kind of object, for the message. */
export function checkObject<T>(name: string, value: T, wanted: string): T {
  return typeof value === "object" && value !== null
    ? value
    : refuse(name, value, wanted);
}

export function checkString(name: string, value: unknown): string {
  return typeof value === "string" ? value : refuse(name, value, "a string");
}

export function checkBytes(name: string, value: unknown): Uint8Array {
  return value instanceof Uint8Array
    ? value
    : refuse(name, value, "a Uint8Array");
}

/** An option that was left out is an empty list. */
export function checkList<T>(
  name: string,
  list: readonly T[] = [],
): readonly T[] {
  return Array.isArray(list) ? list : refuse(name, list, "an array");
}
