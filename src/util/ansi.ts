/** The escape sequences of ECMA-48, which colour text and control a terminal. */

/** A sequence is cut off here, so that noise cannot hide much text. */
export const MAX_SEQUENCE_LENGTH = 4096;

const BEL = 0x07;
const LF = 0x0a;
const CR = 0x0d;
const CAN = 0x18;
const SUB = 0x1a;
const ESC = 0x1b;

type State = "escape" | "intermediate" | "csi" | "string" | "string-escape";

/**
 * Removes escape sequences from text that comes in pieces. The result does not
 * depend on where the text was split. For bytes, go through Latin-1.
 *
 * | state         | after                 | ends with               |
 * | ------------- | --------------------- | ----------------------- |
 * | escape        | ESC                   | a character from 0 to ~ |
 * | intermediate  | ESC and space to /    | a character from 0 to ~ |
 * | csi           | ESC [                 | a character from @ to ~ |
 * | string        | ESC and ], P, X, ^, _ | BEL                     |
 * | string-escape | ESC in a string       | a backslash             |
 *
 * A character that cannot be part of the sequence, such as a line end, breaks
 * it off: the broken sequence is dropped, and that character is text.
 */
export class AnsiFilter {
  #keep: ((sequence: string) => boolean) | undefined;
  #state: State | undefined;
  #held = "";

  /** `keep` chooses the whole sequences that stay. By default none does. */
  constructor(keep?: (sequence: string) => boolean) {
    this.#keep = keep;
  }

  /** The unfinished sequence at the end of the text so far, or "". */
  get held(): string {
    return this.#held;
  }

  /** `text` without its sequences. An unfinished one is held back. */
  push(text: string): string {
    let result = "";
    for (let at = 0; at < text.length;) {
      if (this.#state === undefined) {
        const start = text.indexOf("\x1b", at);
        if (start < 0) return result + text.slice(at);
        result += text.slice(at, start);
        this.#begin();
        at = start + 1;
        continue;
      }
      const next = advance(this.#state, text.charCodeAt(at));
      if (next === "broken" || this.#held.length >= MAX_SEQUENCE_LENGTH) {
        // The ESC that broke off a string begins the next sequence.
        if (this.#state === "string-escape") this.#begin();
        else this.#end();
        continue;
      }
      this.#held += text[at++];
      if (next !== "done") this.#state = next;
      else {
        if (this.#keep?.(this.#held)) result += this.#held;
        this.#end();
      }
    }
    return result;
  }

  #begin(): void {
    this.#state = "escape";
    this.#held = "\x1b";
  }

  #end(): void {
    this.#state = undefined;
    this.#held = "";
  }
}

function advance(state: State, code: number): State | "done" | "broken" {
  if (state === "string-escape") return code === 0x5c ? "done" : "broken";
  if (state === "string") {
    if (code === BEL) return "done";
    if (code === ESC) return "string-escape";
    const breaks = code === LF || code === CR || code === CAN || code === SUB;
    return breaks ? "broken" : "string";
  }
  if (code < 0x20 || code > 0x7e) return "broken";
  if (state === "csi") return code < 0x40 ? "csi" : "done";
  if (code < 0x30) return "intermediate";
  if (state === "intermediate") return "done";
  if (code === 0x5b) return "csi";
  return "]PX^_".includes(String.fromCharCode(code)) ? "string" : "done";
}

/** `text` without its escape sequences, even an unfinished one at its end. */
export function stripAnsi(text: string): string {
  return new AnsiFilter().push(text);
}

/**
 * `text` without the control characters that neither print nor move the cursor,
 * such as NUL, BEL and the shift-in that ends a colour on a Linux console.
 */
export function stripControls(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/[\0-\x07\x0e-\x1f\x7f]/g, "");
}
