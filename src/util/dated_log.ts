import { AnsiFilter, stripAnsi } from "./ansi.ts";
import { localIso } from "./clock.ts";
import { bytesToText, escapeText, wholeCharacters } from "./escape.ts";
import { concat } from "./bytes.ts";

/** An unfinished line is written after this many milliseconds, or characters. */
const MAX_DELAY = 500;
const MAX_PENDING = 4096;
/** Bell, padding, flow control and the like: neither text nor layout. */
// deno-lint-ignore no-control-regex
const CONTROLS = /[\0-\x07\x0b\x0c\x0e-\x1f\x7f]/g;

/** Makes a device's output into text that is safe to print, with a date before each line. */
export class DatedLog {
  readonly #append: (text: string) => void;
  #escapes = new AnsiFilter();
  /** The start of a character whose other bytes have not come. */
  #partial: Uint8Array = new Uint8Array();
  /** The unwritten part of the line, which a backspace can still shorten. */
  #pending = "";
  /** The line's date, until it is written. */
  #date = "";
  #state: "new line" | "in line" | "after CR" = "new line";
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `append` gets a line as soon as it has ended, and may get "". */
  constructor(append: (text: string) => void) {
    this.#append = append;
  }

  /** Adds a device's bytes, in pieces of any size. LF, CRLF and CR end a line. */
  write(bytes: Uint8Array, time: Date = new Date()): void {
    const all = concat([this.#partial, bytes]);
    const whole = wholeCharacters(all);
    this.#partial = all.slice(whole);
    this.#add(bytesToText(all.subarray(0, whole)), time);
  }

  /** Adds a whole line, such as a decoded message or a status. */
  line(text: string, time: Date = new Date()): void {
    const plain = escapeLine(stripAnsi(text));
    this.#append(`${this.#finish()}${localIso(time)} ${plain}\n`);
  }

  /** Writes an unfinished line. The next bytes begin afresh. */
  end(): void {
    const cutCharacter = this.#partial;
    this.#partial = new Uint8Array();
    this.#add(bytesToText(cutCharacter), new Date());
    this.#escapes = new AnsiFilter();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#append(this.#finish());
  }

  #add(decoded: string, time: Date): void {
    const text = this.#escapes.push(decoded);
    const date = `${localIso(time)} `;
    let ended = "";
    for (const part of text.replace(CONTROLS, "").split(/([\r\n\b])/)) {
      if (part === "\b") this.#pending = this.#pending.replace(/.$/u, "");
      else if (part === "\r") {
        if (this.#state === "in line") ended += this.#endLine("after CR");
      } else if (part === "\n" && this.#state === "after CR") {
        this.#state = "new line";
      } else if (part !== "") {
        if (this.#state !== "in line") this.#date = date;
        this.#state = "in line";
        if (part === "\n") ended += this.#endLine("new line");
        else this.#pending += part;
      }
    }
    this.#append(
      ended + (this.#pending.length > MAX_PENDING ? this.#take() : ""),
    );
    if (this.#pending === "") return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#append(this.#take());
    }, MAX_DELAY);
  }

  #finish(): string {
    return this.#state === "in line" ? this.#endLine("after CR") : "";
  }

  #endLine(next: "new line" | "after CR"): string {
    this.#state = next;
    return `${this.#take()}\n`;
  }

  #take(): string {
    const text = this.#date + escapeLine(this.#pending);
    this.#date = this.#pending = "";
    return text;
  }
}

function escapeLine(text: string): string {
  return text.split("\t").map(escapeText).join("\t");
}
