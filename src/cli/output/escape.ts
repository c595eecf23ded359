import { fromLatin1, toLatin1 } from "../../util/latin1.ts";
import { hexDigits, toHex } from "./bytes.ts";

/**
 * What a terminal would act on or hide: C0 and C1 controls, format characters
 * (bidirectional overrides among them), line separators and lone surrogates.
 */
const UNSAFE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Cs}]/gu;
const NAMED: Record<string, string> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };
/** One well-formed UTF-8 sequence or ASCII run, else one stray byte. */
const UTF8_OR_STRAY =
  // deno-lint-ignore no-control-regex
  /([\x00-\x7f]+|[\xc2-\xdf][\x80-\xbf]|\xe0[\xa0-\xbf][\x80-\xbf]|\xed[\x80-\x9f][\x80-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]{2}|\xf0[\x90-\xbf][\x80-\xbf]{2}|[\xf1-\xf3][\x80-\xbf]{3}|\xf4[\x80-\x8f][\x80-\xbf]{2})|[^]/g;

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** `text` as one line that a terminal can only display. */
export function escapeText(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.codePointAt(0)!;
    return NAMED[character] ??
      (code < 0x80 ? `\\x${hexDigits(code, 2)}` : `\\u{${code.toString(16)}}`);
  });
}

/** UTF-8 bytes as text, with any other byte as `\xNN`. It is not escaped yet. */
export function bytesToText(bytes: Uint8Array): string {
  const text = decoder.decode(bytes);
  if (!text.includes("\ufffd")) return text;
  return toLatin1(bytes).replace(UTF8_OR_STRAY, (match, valid) => {
    if (!valid) return `\\x${hexDigits(match.charCodeAt(0), 2)}`;
    return match < "\x80" ? match : decoder.decode(fromLatin1(match));
  });
}

/** `escapeText` for UTF-8 bytes. */
export function escapeBytes(bytes: Uint8Array): string {
  return escapeText(bytesToText(bytes));
}

/** One line of JSON, with bytes as hex, that is safe on a terminal. */
export function toJson(value: unknown): string {
  // JSON.stringify escapes only the C0 controls.
  return (JSON.stringify(plain(value)) ?? "null").replace(
    UNSAFE,
    (character) =>
      character.split("")
        .map((unit) => `\\u${hexDigits(unit.charCodeAt(0), 4)}`).join(""),
  );
}

/** A copy that JSON can hold; a replacer would halve the speed of `decode`. */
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
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) copy[key] = plain(copy[key]);
  return copy;
}
