import { Alarm } from "../../../util/alarm.ts";
import { AnsiFilter, stripAnsi } from "../../../util/ansi.ts";
import { fromLatin1 } from "../../../util/latin1.ts";
import { type CrashDecoder, LineFilter } from "../../lines/mod.ts";

/** A line without an end is shown after this much silence, or at this age (ms). */
const SILENCE = 100;
const MAX_AGE = 1000;
/** A longer line is shown as it comes, and judged by its start. */
const MAX_LINE = 16 * 1024;
const NEWLINE = Deno.stdout.isTerminal() ? "\r\n" : "\n";
const decoder = new TextDecoder();

/** Where a `LineGate` shows its text. */
export interface LineScreen {
  /** Whether a program on the device draws the screen, so there are no lines. */
  isFullScreen(): boolean;
  show(text: string): void;
  /** The escape sequences of a hidden line, which may end a colour. */
  showSequences(text: string): void;
  /** Removes the unfinished line, which has `length` characters, if it can. */
  erase(length: number): boolean;
  /** Keeps a place for rows that are not known yet. */
  insert(rows: Promise<string>): void;
}

/**
 * Applies a filter and a crash decoder to a terminal's stream. Strings hold one
 * byte in each character. With a filter, a line is held until it ends. One that
 * pauses may be a prompt: it is shown, and taken back if the filter then says so.
 */
export class LineGate {
  readonly #screen: LineScreen;
  readonly #filter: LineFilter | undefined;
  readonly #crashes: CrashDecoder | undefined;
  readonly #parts: RegExp;
  readonly #alarm = new Alarm(() => this.flush());
  /** The unfinished line, and whether it is on the screen. */
  #line = "";
  #isShown = false;
  #startedAt = 0;
  /** The last line ended in a CR, so an LF may still follow. */
  #afterCr = false;

  constructor(
    screen: LineScreen,
    filter: LineFilter | undefined,
    crashes: CrashDecoder | undefined,
    endsAtCr: boolean,
  ) {
    this.#screen = screen;
    this.#filter = filter;
    this.#crashes = crashes;
    this.#parts = endsAtCr ? /([^\r\n]*)(\r\n?|\n|$)/g : /([^\n]*)(\n|$)/g;
  }

  push(text: string): void {
    if (this.#afterCr && text[0] === "\n") text = text.slice(1);
    this.#afterCr = false;
    for (const [, part, end] of text.matchAll(this.#parts)) {
      if (part !== "") this.#add(part);
      if (end !== "") this.#finish(end);
    }
    const isHeld = this.#line !== "" && !this.#isShown;
    const showAt = Math.min(
      performance.now() + SILENCE,
      this.#startedAt + MAX_AGE,
    );
    this.#alarm.set(isHeld ? showAt : Infinity);
  }

  /** Shows the line that is held. */
  flush(): void {
    this.#alarm.clear();
    if (this.#isShown || this.#line === "") return;
    this.#screen.show(this.#line);
    this.#isShown = true;
  }

  /** The unfinished line will not go on. */
  cut(): void {
    this.flush();
    this.#line = "";
    this.#isShown = false;
  }

  #add(part: string): void {
    this.#afterCr = false;
    if (this.#line === "") this.#startedAt = performance.now();
    if (this.#isShown) this.#screen.show(part);
    if (this.#line.length < MAX_LINE) this.#line += part;
    const mayHold = this.#filter && this.#line.length < MAX_LINE &&
      !this.#screen.isFullScreen();
    if (!mayHold) this.flush();
  }

  #finish(end: string): void {
    const screen = this.#screen;
    const line = this.#line;
    const text = decoder.decode(fromLatin1(line));
    const isLine = !screen.isFullScreen();
    let verdict = isLine && this.#filter?.judge(text) || "show";
    let unshown = this.#isShown ? "" : line;
    if (this.#isShown && verdict !== "show") {
      if (screen.erase(stripAnsi(text).length)) unshown = line;
      else verdict = "show";
    }
    this.#line = "";
    this.#isShown = false;
    this.#afterCr = end === "\r";
    if (verdict === "hide") return screen.showSequences(sequencesIn(unshown));
    if (verdict === "mark") {
      unshown = unshown.replace(/[^\r]+/g, LineFilter.mark);
    }
    screen.show(unshown + (this.#afterCr ? "\r\n" : end));
    const rows = isLine && this.#crashes?.explain(text, NEWLINE);
    if (rows) screen.insert(rows);
  }
}

function sequencesIn(text: string): string {
  let sequences = "";
  new AnsiFilter((sequence) => !(sequences += sequence)).push(text);
  return sequences;
}
