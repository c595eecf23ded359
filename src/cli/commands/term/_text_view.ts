import { AnsiFilter } from "../../../util/ansi.ts";

export const NEWLINES = ["auto", "keep", "lf", "cr"] as const;
type Newline = typeof NEWLINES[number];

/** These match a whole escape sequence, after its ESC. */
const ADDRESSES_CURSOR = /^\[[\d;]*[Hfdr]$/;
const SWITCHES_SCREEN = /^\[\?(?:\d+;)*(?:47|1047|1049)(?:;\d+)*([hl])$/;
/** The start of a UTF-8 character without its end. */
const PART_OF_CHARACTER =
  /([\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/;

/**
 * Prepares a device's output for the screen: it corrects line ends and adds
 * timestamps, and passes all else on at once. Strings hold one byte in each
 * character. The result does not depend on how the output was split.
 *
 * | state         | begins with                | "auto" adds CR  | timestamps |
 * | ------------- | -------------------------- | --------------- | ---------- |
 * | "lines"       | the start, a screen reset, or the end of "full screen" | yes | yes |
 * | "addressed"   | a move to a given row      | no              | yes        |
 * | "full screen" | the alternate screen       | no              | no         |
 */
export class TextView {
  readonly #newline: Newline;
  readonly #escapes = new AnsiFilter((sequence) => {
    this.#observe(sequence.slice(1));
    return false;
  });
  #state: "lines" | "addressed" | "full screen" = "lines";
  /** No text has come since the last line end. */
  #atLineStart = true;
  #afterCr = false;
  #lastBytes = "";

  constructor(newline: Newline) {
    this.#newline = newline;
  }

  /** Whether other output would now break a sequence or a character. */
  get isMidSequence(): boolean {
    return this.#escapes.held !== "" || PART_OF_CHARACTER.test(this.#lastBytes);
  }

  get isFullScreen(): boolean {
    return this.#state === "full screen";
  }

  /** `stamp` gives the text to put before a line. */
  push(text: string, stamp?: () => string): string {
    this.#lastBytes = (this.#lastBytes + text.slice(-3)).slice(-3);
    let result = "";
    for (let at = 0; at < text.length;) {
      const inSequence = this.#escapes.held !== "" || text[at] === "\x1b";
      const end = inSequence ? at + 1 : text.indexOf("\x1b", at);
      const piece = text.slice(at, end < 0 ? undefined : end);
      at += piece.length;
      result += this.#escapes.push(piece) === ""
        ? piece
        : this.#correctLineEnds(piece, stamp);
    }
    return result;
  }

  /** Something else has moved the cursor to a new line. */
  newLine(): void {
    this.#atLineStart = true;
  }

  /** The device has restarted. */
  reset(): void {
    this.#state = "lines";
  }

  #observe(sequence: string): void {
    const screen = SWITCHES_SCREEN.exec(sequence)?.[1];
    if (screen === "h") this.#state = "full screen";
    else if (screen === "l" || sequence === "c") this.#state = "lines";
    else if (this.#state === "lines" && ADDRESSES_CURSOR.test(sequence)) {
      this.#state = "addressed";
    }
  }

  #correctLineEnds(text: string, stamp?: () => string): string {
    const mendsLf = this.#newline === "auto"
      ? this.#state === "lines"
      : this.#newline !== "keep";
    return text.replace(/[\r\n]|[^\r\n]+/g, (part) => {
      const afterCr = this.#afterCr;
      this.#afterCr = part === "\r";
      if (part === "\r" || part === "\n") {
        this.#atLineStart = true;
        if (part === "\r") return this.#newline === "cr" ? "\r\n" : part;
        if (afterCr) return this.#newline === "cr" ? "" : part;
        return mendsLf ? "\r\n" : part;
      }
      const start = this.#atLineStart ? part.search(/[\t -~\x80-\xff]/) : -1;
      if (start < 0) return part;
      this.#atLineStart = false;
      if (!stamp || this.#state === "full screen") return part;
      return part.slice(0, start) + stamp() + part.slice(start);
    });
  }
}
