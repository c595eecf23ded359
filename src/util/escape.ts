import { hexDigits, toHex } from "./hex.ts";

/**
 * What a terminal would act on or hide: C0 and C1 controls, format characters
 * (bidirectional overrides among them), line separators and lone surrogates.
 */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu;
/** Most text has none of these, and this test is several times as quick. */
const NOT_PLAIN = /[^ -~]/;
/** "\x00" to "\xff". Binary input needs one for most of its bytes. */
const HEX_ESCAPES = Array.from(
  { length: 256 },
  (_, byte) => `\\x${hexDigits(byte, 2)}`,
);
const NAMED: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** `text` as one line that a terminal can only display. */
export function escapeText(text: string): string {
  if (!NOT_PLAIN.test(text)) return text;
  return text.replace(UNSAFE, (character) => {
    const code = character.codePointAt(0)!;
    return NAMED[character] ??
      (code < 0x80 ? HEX_ESCAPES[code] : `\\u{${code.toString(16)}}`);
  });
}

/** UTF-8 bytes as text, with any other byte as `\xNN`. It is not escaped yet. */
export function bytesToText(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  const result = new Uint8Array(4 * bytes.length);
  let end = 0;
  for (let at = 0; at < bytes.length;) {
    const next = at + characterLength(bytes, at);
    if (next === at) {
      const escape = HEX_ESCAPES[bytes[at++]];
      for (let i = 0; i < 4; i++) result[end++] = escape.charCodeAt(i);
    } else while (at < next) result[end++] = bytes[at++];
  }
  return decoder.decode(result.subarray(0, end));
}

/** Whether `bytesToText` reads this encoding. */
export function isUtf8(encoding: string): boolean {
  return /^utf-?8$/i.test(encoding);
}

/** A line's wire bytes without the line end. */
export function withoutLineEnd(bytes: Uint8Array): Uint8Array {
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a || bytes[end - 1] === 0x0d) end--;
  return bytes.subarray(0, end);
}

/** The length of the well-formed UTF-8 character at `at`, or 0. */
function characterLength(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  if (first < 0x80) return 1;
  if (first < 0xc2 || first > 0xf4) return 0;
  const length = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  for (let i = 1; i < length; i++) if (bytes[at + i] >> 6 !== 2) return 0;
  // Overlong forms, surrogates, and numbers above U+10FFFF.
  const min = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  const max = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  return bytes[at + 1] >= min && bytes[at + 1] <= max ? length : 0;
}

/** How many bytes precede a last UTF-8 character that is not complete yet. */
export function wholeCharacters(bytes: Uint8Array): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back];
    if (byte >> 6 === 2) continue;
    // A first byte has as many leading ones as its character has bytes.
    if (Math.clz32(~byte << 24) > back) return bytes.length - back;
    break;
  }
  return bytes.length;
}

/** `escapeText` for UTF-8 bytes. */
export function escapeBytes(bytes: Uint8Array): string {
  return escapeText(bytesToText(bytes));
}

/** One line of JSON, with bytes as hex, that is safe on a terminal. */
export function toJson(value: unknown): string {
  // JSON.stringify escapes only the C0 controls.
  const json = JSON.stringify(plain(value)) ?? "null";
  return !NOT_PLAIN.test(json) ? json : json.replace(
    UNSAFE,
    (character) =>
      character.split("")
        .map((unit) => `\\u${hexDigits(unit.charCodeAt(0), 4)}`).join(""),
  );
}

/**
 * What JSON can hold. An object is copied only if it must change. A replacer
 * would halve the speed of `decode`.
 */
function plain(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Uint8Array) return toHex(value);
  if (Array.isArray(value)) return value.map(plain);
  if (value instanceof Set) return plain([...value]);
  if (value instanceof Map) return plain(Object.fromEntries(value));
  if ("toJSON" in value && typeof value.toJSON === "function") {
    return plain(value.toJSON());
  }
  const fields = value as Record<string, unknown>;
  let copy: typeof fields | undefined;
  for (const key in fields) {
    const field = fields[key];
    if (typeof field !== "object" && typeof field !== "bigint") continue;
    const changed = plain(field);
    if (changed !== field) (copy ??= { ...fields })[key] = changed;
  }
  return copy ?? value;
}
