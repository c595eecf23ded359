import { refuse } from "./checks.ts";
import { describe, printable } from "./describe.ts";

/** Text to look for. A string is literal. */
export type Pattern = string | RegExp;

/** Returns `value` if it is a pattern. */
export function checkPattern(name: string, value: unknown): Pattern {
  if (value instanceof RegExp || typeof value === "string" && value !== "") {
    return value;
  }
  refuse(name, value, "a RegExp, or a string that is not empty");
}

/** A copy of `pattern` that has no `lastIndex` in common with the caller's. */
export function toRegExp(pattern: Pattern): RegExp {
  return new RegExp(
    typeof pattern === "string"
      ? pattern.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&")
      : pattern,
  );
}

/** `pattern` as it is written in a program, for the message of an error. */
export function describePattern(pattern: Pattern): string {
  return typeof pattern === "string"
    ? describe(pattern)
    : printable(String(pattern));
}
