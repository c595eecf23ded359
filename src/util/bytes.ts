import { checkInteger } from "./checks.ts";
import { describe } from "./describe.ts";
import { upperHexDigits } from "./hex.ts";

/**
 * A byte pattern. A string must be ASCII: "\xFD" could mean one byte or two, so
 * it throws and tells the caller to pass `[0xFD]`.
 */
export type BytePattern = Uint8Array | readonly number[] | string;

/** A copy of `values`, each of which must be a byte. */
export function copyBytes(
  name: string,
  values: Uint8Array | readonly number[],
): Uint8Array<ArrayBuffer> {
  if (Array.isArray(values)) {
    for (const value of values) {
      checkInteger(`a byte of ${name}`, value, 0, 255);
    }
  } else if (!(values instanceof Uint8Array)) {
    throw new TypeError(
      `Cannot use ${describe(values)} as ${name}: ` +
        "use a Uint8Array, an array of bytes or a string",
    );
  }
  return new Uint8Array(values);
}

/** The bytes of the option `name`: a copy, and at least one. */
export function patternBytes(
  name: string,
  pattern: BytePattern,
): Uint8Array<ArrayBuffer> {
  const bytes = copyBytes(
    name,
    typeof pattern === "string" ? asciiCodes(name, pattern) : pattern,
  );
  if (bytes.length === 0) {
    throw new RangeError(`Cannot use an empty ${name}: give it a byte or more`);
  }
  return bytes;
}

function asciiCodes(name: string, text: string): number[] {
  const codes = Array.from(text, (character) => character.codePointAt(0)!);
  if (codes.every((code) => code < 0x80)) return codes;
  const bytes = codes.every((code) => code <= 0xff)
    ? codes
    : Array.from(new TextEncoder().encode(text));
  const list = bytes.map((byte) => `0x${upperHexDigits(byte, 2)}`);
  throw new TypeError(
    `Cannot use ${describe(text)} as ${name}: a string must be ASCII; ` +
      `pass the bytes, as in [${list.join(", ")}]`,
  );
}

/** How many bytes of `pattern` match at `at`, before a difference or the end. */
export function matchLength(
  bytes: Uint8Array,
  at: number,
  pattern: Uint8Array,
): number {
  const limit = Math.min(pattern.length, bytes.length - at);
  let matched = 0;
  while (matched < limit && bytes[at + matched] === pattern[matched]) matched++;
  return matched;
}

/** Whether all of `prefix` stands in `bytes` at `at`. */
export function startsWith(
  bytes: Uint8Array,
  prefix: Uint8Array,
  at = 0,
): boolean {
  return matchLength(bytes, at, prefix) === prefix.length;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && startsWith(a, b);
}

/**
 * The first place from `from` on, in steps of `step`, where `pattern` stands
 * whole or is cut off by the end of `bytes`; failing that, the first step at or
 * past the end. So it is whole there if it fits, and a search of more bytes can
 * resume there if not.
 */
export function seekPattern(
  bytes: Uint8Array,
  pattern: Uint8Array,
  from: number,
  step = 1,
): number {
  const first = pattern[0];
  const length = bytes.length;
  let at = from;
  for (; at < length; at += step) {
    if (bytes[at] !== first) continue;
    const matched = matchLength(bytes, at, pattern);
    if (matched === pattern.length || at + matched === length) break;
  }
  return at;
}

/** The parts end to end, in a buffer of their own. */
export function concat(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  let length = 0;
  for (const part of parts) length += part.length;
  const joined = new Uint8Array(length);
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
