/** The digits and words of a message: its fields, and what follows a label. */
import { refuse } from "../util/checks.ts";
import { bytesToText } from "../util/escape.ts";
import type { Content } from "./_content.ts";

type Decode = (bytes: Uint8Array) => string;

/** Control characters, such as STX, count as white space. */
const CONTROLS = /\p{Cc}/gu;
const USUAL_SEPARATOR = /\s*,\s*|\s+/;
const DECIMAL = /^(?:([+-]) *)?((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)/i;
const HEX = /^(?:0x)?([\da-f]+)/i;
/** "ERROR" and "FAULT" only begin like hex digits. "FFh" is a number. */
const WORD = /^[a-f]+(?!h\b)[g-z]/i;
const LETTER = /\p{L}/u;
/** The last digit of `\xff`, which stands for a byte, is no letter. */
const ENDS_IN_LETTER = /\p{L}(?<!\\x..)$/u;

/** One message as text. It is decoded and split only if a value needs that. */
export class Words {
  readonly #content: Content;
  readonly #separator: string | undefined;
  readonly #decode: Decode | undefined;
  #text: string | undefined;
  #fields: string[] | undefined;

  constructor(content: Content, separator?: string, decode?: Decode) {
    this.#content = content;
    this.#separator = separator ?? content.separator;
    this.#decode = decode;
  }

  /** The same message in a value's own encoding, if it has one. */
  in(decode: Decode | undefined): Words {
    return decode ? new Words(this.#content, this.#separator, decode) : this;
  }

  get fields(): string[] {
    const { bytes, fieldsFrom } = this.#content;
    return this.#fields ??= this.#split(
      fieldsFrom
        ? (this.#decode ?? bytesToText)(bytes.subarray(fieldsFrom))
        : this.#whole(),
    );
  }

  /**
   * Up to `count` fields that follow `label`. A label is never the end of a
   * longer word: "T=" is not found in "OUT=".
   */
  after(label: string, count: number, isNumber: boolean): string[] {
    const text = this.#whole();
    const isWord = LETTER.test(label[0]);
    let at = text.indexOf(label);
    while (
      isWord && at > 0 && ENDS_IN_LETTER.test(text.substring(at - 4, at))
    ) {
      at = text.indexOf(label, at + 1);
    }
    if (at < 0) return [];
    const rest = text.slice(at + label.length);
    // Spaces may follow a number's sign, so it is not cut at them.
    if (count === 1 && isNumber && this.#separator === undefined) return [rest];
    return this.#split(rest).slice(0, count);
  }

  #whole(): string {
    const { bytes, text } = this.#content;
    return this.#text ??= this.#decode?.(bytes) ??
      (text === undefined || text.includes("\ufffd")
        ? bytesToText(bytes)
        : text);
  }

  #split(text: string): string[] {
    if (this.#separator !== undefined) {
      return text === "" ? [] : text.split(this.#separator);
    }
    const trimmed = text.replace(CONTROLS, " ").trim();
    return trimmed === "" ? [] : trimmed.split(USUAL_SEPARATOR);
  }
}

/** The raw value of `word`, or `null` if it is not of this type. */
export function parseWord(
  type: string,
  word: string,
): string | number | null {
  if (type === "text") return word.split("\0", 1)[0].trim();
  const text = word.replace(CONTROLS, " ").trimStart();
  if (type === "hex") {
    if (WORD.test(text)) return null;
    const value = parseInt(HEX.exec(text)?.[1] ?? "", 16);
    return Number.isSafeInteger(value) ? value : null;
  }
  const match = DECIMAL.exec(text);
  if (!match) return null;
  return match[1] === "-" ? 0 - Number(match[2]) : Number(match[2]);
}

/** Returns the key `name` if it is text that is not empty. */
export function checkWords(name: string, value: unknown): string {
  if (typeof value === "string" && value !== "") return value;
  refuse(name, value, "some text, in double quotes");
}
