import { hexDigits, toHex } from "./hex.ts";

/** `text` with all that could control a terminal written as an escape. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (character) => `\\u${hexDigits(character.charCodeAt(0), 4)}`,
  );
}

/** All of `text` in quotes, on one line. */
export function quote(text: string): string {
  return printable(JSON.stringify(text));
}

/** The end of a console's text, short enough for the message of an error. */
export function lastLines(text: string): string {
  return text.slice(-240).split("\n").slice(-4).join("\n");
}

/** A caller's value, short enough for the message of an error. */
export function describe(value: unknown): string {
  if (typeof value === "string") {
    return quote(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "object" || value === null) return String(value);
  return `an instance of ${value.constructor?.name ?? "Object"}`;
}

const HEX_PREVIEW_LENGTH = 16;
/** The most bytes that `showBytes` shows. */
export const PREVIEW_LENGTH = 40;

/** The first bytes in hex, as in "B5 62 01 …". */
export function hexPreview(bytes: Uint8Array): string {
  const digits = toHex(bytes.subarray(0, HEX_PREVIEW_LENGTH), " ");
  return digits.toUpperCase() + (bytes.length > HEX_PREVIEW_LENGTH ? " …" : "");
}

/** The first bytes as quoted text if they are ASCII text, and else in hex. */
export function showBytes(bytes: Uint8Array): string {
  const text = String.fromCharCode(...bytes.subarray(0, PREVIEW_LENGTH + 1));
  // deno-lint-ignore no-control-regex
  const isText = /^[\b\t\n\r\x1b -~]*$/.test(text);
  return isText ? describe(text) : hexPreview(bytes);
}

/** As in "1 line" and "2 lines". */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function countBytes(count: number): string {
  return plural(count, "byte");
}

/** The message of what was thrown. It is not escaped. */
export function errorText(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** What was thrown, as a part of another error's message. */
export function describeError(thrown: unknown): string {
  return thrown instanceof Error ? printable(thrown.message) : describe(thrown);
}

/** The input that a read left, for the message of its timeout. */
export function describeUnread(bytes: Uint8Array): string {
  const { length } = bytes;
  const end = length > PREVIEW_LENGTH
    ? `, ending in ${showBytes(bytes.subarray(-HEX_PREVIEW_LENGTH))}`
    : "";
  return `${countBytes(length)} unread: ${showBytes(bytes)}${end}`;
}
