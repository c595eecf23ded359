import { refuse } from "./options.ts";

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
