// deno-lint-ignore-file no-control-regex
/** Collects the output of one line of a command. No I/O. */
import type { Echo } from "./_echo.ts";

/** The most characters that are kept while the echo is awaited. */
const MAX_ECHO = 64 * 1024;

/**
 * The spaces, colours and cursor movements that erase a pager's line. It matches
 * only once other text has followed them.
 */
export const MOVES =
  /(?:[ \0\b\r\x0f]|\x1b\[[\d;]*[DGKm])*(?=[^ \0\b\r\x0f\x1b]|\x1b[^[]|\x1b\[[\d;]*[^\d;DGKm])/y;

/** It takes text that has no escape sequences. */
export class Transcript {
  /** What came before the echo was found, and then the output. */
  text = "";
  /** The echo, once it has come. */
  echoed: string | undefined;

  /** Unset once it has come, or if the device has none. */
  #echo: Echo | undefined;
  /** Where in `text` the latest prompt ends. */
  #promptEnd = 0;
  #hasLf = false;
  /** The first line of the next text is dropped if this accepts it. */
  #endsQuestion: ((line: string) => boolean) | undefined;

  constructor(echo: Echo | undefined) {
    this.#echo = echo;
  }

  get awaitsEcho(): boolean {
    return this.#echo !== undefined;
  }

  /** Takes what came before a prompt or a question. */
  add(text: string): void {
    // A few devices end their lines with CR alone.
    this.#hasLf ||= text.includes("\n");
    if (!this.#hasLf && text.endsWith("\r")) text = text.replaceAll("\r", "\n");
    const lineEnd = text.indexOf("\n") + 1;
    if (this.#endsQuestion?.(text.slice(0, lineEnd).trim())) {
      text = text.slice(lineEnd);
    }
    this.#endsQuestion = undefined;
    this.text += text;
    for (const start of new Set([0, this.#promptEnd])) {
      const end = this.#echo?.endIn(this.text.slice(start));
      if (end !== undefined) this.dropEcho(start + end);
    }
  }

  /** Where the echo ends, if the lines before it are log messages. */
  get echoAfterLogs(): number | undefined {
    return this.#echo?.endAfterLogsIn(this.text);
  }

  get hasDamagedEcho(): boolean {
    return this.#echo?.isDamagedIn(this.text) ?? false;
  }

  /** The output begins at `end`. */
  dropEcho(end: number): void {
    this.echoed = this.text.slice(0, end);
    this.text = this.text.slice(end);
    this.#echo = undefined;
  }

  /** Takes what looked like a prompt or a question, and was none of ours. */
  pass(text: string, isPrompt: boolean): void {
    this.text += text;
    if (!this.awaitsEcho) return;
    this.text = this.text.slice(-MAX_ECHO);
    if (isPrompt) this.#promptEnd = this.text.length;
  }

  /**
   * Drops the line of a question, which got `answer`. Then the device printed
   * `moves`, which is a match of `MOVES`.
   */
  dropQuestion(answer: string, moves: string): void {
    this.text = this.text.slice(0, this.text.lastIndexOf("\n") + 1);
    moves = moves.replace(/\x1b\[[\d;]*m|[\0\x0f]/g, "");
    // The spaces after the last movement indent the next line.
    this.text += moves.slice(moves.search(/ *$/));
    const isErased = /[\b\x1b]|\r /.test(moves) && !/[\r\n]$/.test(answer);
    if (isErased) return;
    // The answer's echo, or stars for a password, and a line end may follow.
    this.#endsQuestion = (line) => line === answer.trim() || /^\**$/.test(line);
  }

  /** The lines of the output, without their ends. */
  lines(): string[] {
    // zsh prints this before each prompt, and overwrites it with the prompt.
    return linesOf(this.text.replace(/[%#] {16,1024}\r \r\r?$/, ""));
  }
}

export function linesOf(text: string): string[] {
  const lines = text.split("\n").map((line) => {
    let end = line.length;
    while (line[end - 1] === "\r") end--;
    return line.slice(0, end).replace(/^\r+/, "");
  });
  if (lines.at(-1) === "") lines.pop();
  return lines;
}
