import { stripAnsi } from "../../../util/ansi.ts";
import { fromLatin1, toLatin1 } from "../../../util/latin1.ts";
import type { Context } from "../../command.ts";
import { timeOfDay } from "../../../util/clock.ts";
import { CrashDecoder, LineFilter } from "../../lines/mod.ts";
import { isScreen, type Output, STYLE } from "../../output/output.ts";
import { screenSize, Terminal } from "../../output/terminal.ts";
import { type Stamp, startTimestamps } from "../../output/timestamps.ts";
import { HexDigits, HexDump, type HexView } from "./_hex_view.ts";
import { LineGate, type LineScreen } from "./_line_gate.ts";
import { NEWLINES, TextView } from "./_text_view.ts";

/** Modes that a device's full-screen program may have left switched on. */
const RESET = [
  "\x18", // an escape sequence that was cut off
  "\x1b[0m\x1b(B\x0f", // colours and character set
  "\x1b[?25h\x1b[?7h", // cursor and line wrap
  "\x1b[?1l\x1b>\x1b[?2004l", // cursor keys, keypad and bracketed paste
  "\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1004l\x1b[?1006l", // mouse and focus
  "\x1b7\x1b[?1047l\x1b[r\x1b8", // alternate screen and scrolling region
].join("");
/** One row down in the same column, scrolling if need be; and one row up. */
const DOWN = "\x1bD";
const UP = "\x1bM";
const SAVE_CURSOR = "\x1b7";
const RESTORE_CURSOR = "\x1b8";
const CLEAR_ROW = "\r\x1b[K";
const MAX_STAMP_WIDTH = 30;

/** A prompt or a progress bar. */
interface PinnedLine {
  /** The text before the cursor, and the text after it. */
  view(columns: number): [string, string];
}

/** All that `term` shows: the device's output, notes, and a pinned line. */
export class Display {
  showsHex: boolean;
  showsTimes: boolean;
  readonly #out: Output;
  readonly #isScreen = isScreen(Deno.stdout);
  readonly #text: TextView;
  readonly #hex: HexView;
  readonly #stamp: Stamp;
  readonly #gate: LineGate | undefined;
  #terminal: Terminal | undefined;
  /** Whether the terminal's driver puts a CR before each LF. */
  #addsCr = true;
  #received = 0;
  /** The last two characters shown. */
  #lastText = "\r\n";
  #pinned: PinnedLine | undefined;
  /** What removes the pinned line from the screen. */
  #erase = "";

  constructor(context: Context) {
    const { args, out } = context;
    this.#out = out;
    if (Deno.stderr.isTerminal()) out.noteEnd = "\r\n";
    const newline = args.word("newline", NEWLINES) ?? "auto";
    const isPiped = !Deno.stdout.isTerminal();
    this.#text = new TextView(newline === "auto" && isPiped ? "keep" : newline);
    this.#hex = this.#isScreen
      ? new HexDump(() => screenSize().columns)
      : new HexDigits();
    const stamp = startTimestamps(args, "none");
    this.#stamp = stamp ?? timeOfDay;
    this.showsTimes = stamp !== undefined;
    this.showsHex = args.has("hex");
    const filter = LineFilter.of(args);
    const crashes = CrashDecoder.of(context, (text) => this.say(text));
    this.#gate = (filter || crashes) &&
      new LineGate(this.#lineScreen(), filter, crashes, newline === "cr");
  }

  takeTerminal(): Terminal {
    this.#terminal = new Terminal(RESET);
    this.#addsCr = !this.#terminal.passLineFeeds();
    return this.#terminal;
  }

  async restore(): Promise<void> {
    this.cutLine();
    this.pin(undefined);
    if (Deno.stdout.isTerminal()) this.endLine();
    await this.#out.flush();
    this.#terminal?.restore();
  }

  /** The device has restarted, so no full-screen program runs on it. */
  reset(): void {
    this.#text.reset();
  }

  /** The device's unfinished line will not go on. */
  cutLine(): void {
    this.#gate?.cut();
  }

  show(bytes: Uint8Array): void {
    const stamp = this.#stamper();
    const offset = this.#received;
    this.#received += bytes.length;
    if (this.#gate && !this.showsHex) return this.#gate.push(toLatin1(bytes));
    this.cutLine();
    this.#write(
      this.showsHex
        ? this.#hex.push(bytes, offset, stamp)
        : this.#text.push(toLatin1(bytes), stamp),
    );
  }

  /** Shows what was sent; `typed` is the same as the text view should show it. */
  echo(sent: Uint8Array, typed: string): void {
    this.cutLine();
    const stamp = this.#stamper();
    this.#write(
      this.showsHex
        ? this.#hex.push(sent, undefined, stamp)
        : this.#text.push(typed, stamp),
    );
  }

  /** A line of our own, set apart from the device's. */
  say(text: string): void {
    if (Deno.stdout.isTerminal()) this.endLine();
    this.#hidePinned();
    this.#out.note(`[${text}]`, STYLE.yellow);
    this.#drawPinned();
  }

  clear(): void {
    this.endLine();
    this.#write("\x1b[H\x1b[2J");
  }

  endLine(): void {
    if (!this.#onFreshRow) this.#write("\r\n");
    this.#text.newLine();
    this.#hex.newLine();
  }

  /** Keeps `line` below the device's output. Call it after each change. */
  pin(line: PinnedLine | undefined): void {
    this.#hidePinned();
    this.#pinned = line;
    this.#drawPinned();
  }

  /** Whether the cursor is at the start of an empty row. */
  get #onFreshRow(): boolean {
    return this.#lastText === "\r\n" || this.#lastText === "\n\r";
  }

  #lineScreen(): LineScreen {
    const show = (text: string): void =>
      this.#write(this.#text.push(text, this.#stamper()));
    return {
      isFullScreen: () => this.#text.isFullScreen,
      show,
      showSequences: (text) => void (this.#isScreen && show(text)),
      erase: (length) => {
        const width = length + (this.showsTimes ? MAX_STAMP_WIDTH : 0);
        if (!this.#isScreen || width >= screenSize().columns) return false;
        show(CLEAR_ROW);
        this.#lastText = "\r\n";
        return true;
      },
      insert: (rows) => {
        this.#hidePinned();
        this.#out.write(rows);
        this.#drawPinned();
      },
    };
  }

  #stamper(): (() => string) | undefined {
    if (!this.showsTimes) return undefined;
    const time = new Date();
    // Unlike `paint`, this leaves the device's colour on.
    return () =>
      `${
        this.#out.paint(STYLE.dim, this.#stamp(time)).replace("[0m", "[22m")
      } `;
  }

  /** `text` holds one byte in each character. */
  #write(text: string): void {
    if (text === "") return;
    this.#hidePinned();
    // Colours may follow a line end, and a CR and its LF may come apart.
    this.#lastText = (this.#lastText + stripAnsi(text.slice(-64))).slice(-2);
    const needsDown = this.#addsCr && this.#isScreen;
    this.#out.write(
      fromLatin1(needsDown ? text.replace(/(?<!\r)\n/g, DOWN) : text),
    );
    // The device's next bytes will bring the line back.
    if (!this.#text.isMidSequence) this.#drawPinned();
  }

  #drawPinned(): void {
    if (!this.#pinned) return;
    const [before, after] = this.#pinned.view(screenSize().columns);
    // Printing the first part again puts the cursor right, however wide its characters are.
    const line = `\x1b[0m\x1b[?7l${before}${after}\r${before}\x1b[?7h`;
    if (!this.#isScreen) return this.#out.progress(line);
    // Scroll first, so that the saved position stays right.
    const room = this.#onFreshRow
      ? SAVE_CURSOR
      : DOWN + UP + SAVE_CURSOR + DOWN;
    this.#out.write(room + CLEAR_ROW + line);
    this.#erase = CLEAR_ROW + RESTORE_CURSOR;
  }

  #hidePinned(): void {
    if (this.#pinned && !this.#isScreen) this.#out.progress("");
    if (this.#erase !== "") this.#out.write(this.#erase);
    this.#erase = "";
  }
}
