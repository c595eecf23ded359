import { join } from "node:path";
import { AnsiFilter } from "../../util/ansi.ts";
import type { Option } from "../arguments.ts";
import { fileInfo } from "../environment.ts";
import { fileError } from "../errors.ts";
import { localIso } from "../../util/clock.ts";
import { escapeText } from "../../util/escape.ts";
import { FileWriter } from "./file_writer.ts";

export const LOG_OPTION: Option = {
  value: "FILE",
  help: "append plain text with dates to FILE, or to a new file in a folder",
};

/** An unfinished line is written after this many milliseconds, or characters. */
const MAX_DELAY = 500;
const MAX_PENDING = 4096;
/** Bell, padding, flow control and the like: neither text nor layout. */
// deno-lint-ignore no-control-regex
const CONTROLS = /[\0-\x07\x0b\x0c\x0e-\x1f\x7f]/g;

/**
 * The file of --log: text that is safe to print, with a date before each line.
 * It is never replaced, and a line is in it as soon as the line has ended.
 */
export class LogFile {
  /** The file that is written. */
  readonly path: string;
  readonly #file: FileWriter;
  readonly #decoder = new TextDecoder();
  readonly #escapes = new AnsiFilter();
  readonly #fail: (error: unknown) => void;
  /** The unwritten part of the line, which a backspace can still shorten. */
  #pending = "";
  /** The line's date, until it is written. */
  #date = "";
  #state: "new line" | "in line" | "after CR" = "new line";
  #timer: ReturnType<typeof setTimeout> | undefined;

  /**
   * Opens `path`, or if that is a folder, a file in it that is named after
   * `address` and the date. `fail` is called for a write that fails.
   */
  constructor(path: string, address: string, fail: (error: unknown) => void) {
    this.#fail = fail;
    try {
      if (/[\\/]$/.test(path)) Deno.mkdirSync(path, { recursive: true });
    } catch (error) {
      throw fileError(`Cannot log to ${path}`, error);
    }
    this.path = fileInfo(path)?.isDirectory
      ? join(path, datedName(address))
      : path;
    this.#file = new FileWriter(this.path, `Cannot log to ${this.path}`, {
      append: true,
      onError: fail,
    });
  }

  /** Adds a device's bytes, in pieces of any size. LF, CRLF and CR end a line. */
  write(bytes: Uint8Array, time: Date = new Date()): void {
    const text = this.#escapes.push(
      this.#decoder.decode(bytes, { stream: true }),
    );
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

  /** Adds a whole line, such as a decoded message or a status. */
  line(text: string, time: Date = new Date()): void {
    const plain = escapeLine(new AnsiFilter().push(text));
    this.#append(`${this.#finish()}${localIso(time)} ${plain}\n`);
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    this.#append(this.#finish());
    await this.#file.close().catch(this.#fail);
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

  #append(text: string): void {
    try {
      if (text !== "") this.#file.write(new TextEncoder().encode(text));
    } catch (error) {
      this.#fail(error);
    }
  }
}

function escapeLine(text: string): string {
  return text.split("\t").map(escapeText).join("\t");
}

/** "ttyUSB0_2025-03-01_14-05-09.log". */
function datedName(address: string): string {
  const name = address.split("?")[0].replace(/^.*[\\/]/, "").replace(
    /[^\w.]+/g,
    "-",
  );
  const date = localIso(new Date()).slice(0, 19).replace("T", "_");
  return `${name.slice(0, 64) || "port"}_${date.replaceAll(":", "-")}.log`;
}
