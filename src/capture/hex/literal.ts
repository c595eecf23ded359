import { HexError } from "./dump_row.ts";

/** `uint8_t a[] =`, `let a: [u8; 2] =`, `a =`, with any comment before it. */
const DECLARATION =
  /^\s*(?:\/\*.*?\*\/\s*)?[A-Za-z_][\w\s*&:;<>,.()[\]]*=(?!>|\d+[\s:,)\]])/;
/** A length beside the array, as `xxd -i` writes one. */
const LENGTH = /^\s*(?:\d+[uUlL]*|sizeof\b.*)\s*;/;
const BARE =
  /^\s*(?:\/\*|\[?(?:(?:bytes|bytearray)\(\[?|b["'])|(?:new )?Uint8Array\b)/;

/** No token is longer. */
const LOOKAHEAD = 80;
const CODE =
  /\s{1,64}|\/[/*]|new byte\s?\[\d{0,9}\]|'(?:\\x[\da-f]{2}|\\?[^])'(?!\w)|b?["']|-?\w{1,64}|[^]/iy;
const IN_STRING = /\\x[\da-f]{2}|\\[0-7]{1,3}|\\[^]|[^]/iy;
const NUMBER = /^(-?)(0x[\da-f]+|0b[01]+|0|[1-9]\d*)(?:[ul]{1,3}|_?u8)?$/i;
/** What may stand around the bytes. */
const FILLER =
  /^(?:\s+|[,.&!+\\]|new|new byte.*|Uint8Array|Buffer|from|bytes?|bytearray|vec|uint8_t|char)$/;
const ESCAPES: Record<string, number> = {
  ...{ a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 },
  ...{ '"': 34, "'": 39, "\\": 92 },
};

/** Whether a line begins source code. */
export function isCode(text: string): boolean {
  return DECLARATION.test(text) || BARE.test(text);
}

/**
 * Reads bytes that are written as source code: an array of C, Rust or
 * JavaScript, or Python's `b'…'`. Unlike in plain hex, 10 is decimal here.
 *
 * | state        | after         | ends with       |
 * | ------------ | ------------- | --------------- |
 * | code         |               |                 |
 * | string       | a quote       | the same quote  |
 * | line comment | // or #       | the line's end  |
 * | comment      | slash, star   | star, slash     |
 */
export class LiteralReader {
  #state: "code" | "string" | "line comment" | "comment" = "code";
  #quote = "";
  /** How many braces and square brackets are open. */
  #depth = 0;
  /** A declaration has no value yet. */
  #awaitsValue = false;

  /** Whether the next line goes on with this literal. */
  get isOpen(): boolean {
    return this.#depth > 0 || this.#awaitsValue || this.#state === "comment";
  }

  /** Where the code starts, if this line is source code. */
  begin(text: string): number | undefined {
    if (this.isOpen) return 0;
    const start = DECLARATION.exec(text)?.[0].length;
    if (start === undefined) return BARE.test(text) ? 0 : undefined;
    if (LENGTH.test(text.slice(start))) return text.length;
    this.#awaitsValue = true;
    return start;
  }

  /**
   * Reads a line, or if `ends` is false, most of its first part: `used` says
   * how much. `text` begins at `column`.
   */
  read(
    text: string,
    ends: boolean,
    line: number,
    column: number,
  ): { bytes: Uint8Array; used: number } {
    const bytes: number[] = [];
    const limit = ends ? text.length : text.length - LOOKAHEAD;
    let at = 0;
    while (at < limit) {
      const pattern = this.#state === "code" ? CODE : IN_STRING;
      pattern.lastIndex = at;
      let token = pattern.exec(text)![0];
      if (this.#state === "comment") {
        token = text.startsWith("*/", at) ? "*/" : text[at];
        if (token === "*/") this.#state = "code";
      } else if (this.#state !== "line comment") {
        const result = this.#state === "code"
          ? this.#inCode(token, text[at + token.length])
          : this.#inString(token);
        if (typeof result === "number") bytes.push(result);
        else if (result) throw new HexError(line, column + at, result);
      }
      at += token.length;
    }
    if (ends && this.#state === "string") {
      throw new HexError(line, column + at, "the closing quote is missing");
    }
    if (ends && this.#state === "line comment") this.#state = "code";
    return { bytes: Uint8Array.from(bytes), used: at };
  }

  /** Returns the token's byte, or what is wrong with it. */
  #inCode(token: string, next: string | undefined): number | string | void {
    if (FILLER.test(token) || token === "(" || token === ")") return;
    if (token === "/*") return void (this.#state = "comment");
    if (token === "//" || token === "#") {
      return void (this.#state = "line comment");
    }
    this.#awaitsValue = false;
    if (token === "{" || token === "[") return void this.#depth++;
    if (/^[}\]]$/.test(token) && this.#depth > 0) return void this.#depth--;
    if (token === ";" && this.#depth === 0) return;
    if (/^b?["']$/.test(token)) {
      if (token.length === 1 && next !== "\\") {
        return "this string could be hex or text; give the hex digits alone";
      }
      this.#quote = token.at(-1)!;
      return void (this.#state = "string");
    }
    if (token[0] === "'") return byteOf(token.slice(1, -1));
    const [, minus, digits] = NUMBER.exec(token) ?? [];
    const value = Number(digits);
    if (this.#depth > 0 && value <= (minus ? 128 : 255)) {
      return minus ? -value & 255 : value;
    }
    return `"${token}" is not a byte of an array, such as 0x4f or 79`;
  }

  #inString(token: string): number | string | void {
    if (token !== this.#quote) return byteOf(token);
    this.#state = "code";
  }
}

/** The byte of a character or an escape, or what is wrong with it. */
export function byteOf(token: string): number | string {
  const value = /^\\x../.test(token)
    ? parseInt(token.slice(2), 16)
    : /^\\[0-7]/.test(token)
    ? parseInt(token.slice(1), 8)
    : token.length > 1
    ? ESCAPES[token[1]]
    : token < "\x80"
    ? token.charCodeAt(0)
    : NaN;
  return value <= 255 ? value : `"${token}" is not a byte; write it as \\xNN`;
}
