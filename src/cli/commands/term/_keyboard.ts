import { fromLatin1, toLatin1 } from "../../../util/latin1.ts";
import { LINE_ENDS } from "../../connection.ts";
import { messageOf } from "../../errors.ts";
import { runKey } from "./_keys.ts";
import { LineEditor } from "./_line_editor.ts";
import type { Session } from "./_session.ts";

export const BACKSPACES: Record<string, string> = { del: "\x7f", bs: "\b" };

const CTRL_C = "\x03";
const CTRL_T = "\x14";
const ESCAPE = "\x1b";
/** One key: an escape sequence such as an arrow's, a UTF-8 character, or a byte. */
const KEY =
  // deno-lint-ignore no-control-regex
  /\x1b(?:\[[0-?]*[ -/]*[@-~]|O[@-~])|[\xc2-\xf4][\x80-\xbf]{1,3}|[^]/g;

/** Takes the keys in place of the device. */
type KeyHandler = (key: string) => void;

/**
 * Decides where each key goes. Strings hold one byte in each character. The
 * first row that applies takes the key; Ctrl-T q quits in all of them.
 *
 * | state        | begins with            | a key goes to              |
 * | ------------ | ---------------------- | -------------------------- |
 * | after Ctrl-T | Ctrl-T                 | the table of keys          |
 * | captured     | `ask` or `capture`     | a prompt or another handler |
 * | line mode    | --line-mode            | the line editor            |
 * | otherwise    |                        | the device                 |
 */
export class Keyboard {
  readonly session: Session;
  echoes: boolean;
  readonly #enter: string;
  readonly #backspace: string | undefined;
  readonly #line: LineEditor | undefined;
  /** Each prompt keeps its history. */
  readonly #prompts = new Map<string, LineEditor>();
  readonly #decoder = new TextDecoder();
  #afterPrefix = false;
  #previous = "";
  #keyHandler: { handle: KeyHandler; editor?: LineEditor } | undefined;
  /** Keys of one read leave in one write. */
  #typed = "";

  constructor(session: Session) {
    const { args } = session.context;
    this.session = session;
    this.echoes = args.has("echo");
    this.#enter = args.choice("eol", LINE_ENDS) ?? "\r";
    this.#backspace = args.choice("backspace", BACKSPACES);
    if (args.has("line-mode")) this.#line = new LineEditor("> ");
  }

  async read(input: AsyncIterable<Uint8Array>): Promise<void> {
    const { display, quitKeys, context: { signal } } = this.session;
    display.say(`${quitKeys} quits; Ctrl-T ? lists the keys`);
    this.#redraw();
    for await (const bytes of input) {
      for (const key of toLatin1(bytes).match(KEY) ?? []) {
        try {
          this.#press(key);
        } catch (error) {
          display.say(messageOf(error));
        }
        this.#previous = key;
        signal.throwIfAborted();
      }
      this.#flush();
      this.#redraw();
    }
  }

  /** Sends `text` as if it were typed: a CR stands for Enter. */
  type(text: string): void {
    const { session } = this;
    const bytes = fromLatin1(text.replaceAll("\r", this.#enter));
    if (this.echoes && session.port) {
      const shown = text.replaceAll("\r", "\r\n").replace(/[\b\x7f]/g, "\b \b");
      session.display.echo(bytes, shown);
    }
    session.send(bytes);
  }

  /** Asks for a line. Esc or Ctrl-C leaves the question unanswered. */
  ask(question: string, answer: (text: string) => void): void {
    const editor = this.#prompts.get(question) ??
      new LineEditor(`${question}: `);
    this.#prompts.set(question, editor);
    editor.clear();
    const handle = (key: string) => {
      if (key === "\r" || key === "\n") {
        this.#keyHandler = undefined;
        answer(editor.take().trim());
      } else if (isCancel(key)) this.#keyHandler = undefined;
      else this.#edit(editor, key);
    };
    this.#keyHandler = { handle, editor };
  }

  /** Gives the keys to `handle`, until the returned function is called. */
  capture(handle: KeyHandler): () => void {
    this.#keyHandler = { handle };
    this.#redraw();
    return () => {
      this.#keyHandler = undefined;
      this.#redraw();
    };
  }

  #press(key: string): void {
    const { args, stop } = this.session.context;
    // A pasted CRLF is one Enter.
    const endsCrlf = key === "\n" && this.#previous === "\r";
    if (this.#afterPrefix) {
      this.#afterPrefix = false;
      const letter = letterOf(key);
      if (letter === "q" || !this.#keyHandler) runKey(letter, this);
      else this.#keyHandler.handle(key);
    } else if (key === CTRL_T) {
      this.#flush();
      this.#afterPrefix = true;
    } else if (endsCrlf && (this.#keyHandler || this.#line)) return;
    else if (this.#keyHandler) this.#keyHandler.handle(key);
    else if (key === CTRL_C && !args.has("pass-ctrl-c")) {
      this.#flush();
      stop();
    } else if (this.#line) this.#pressInLine(this.#line, key);
    else if (key !== "\x7f" && key !== "\b") this.#typed += key;
    else this.#typed += this.#backspace ?? key;
  }

  #pressInLine(line: LineEditor, key: string): void {
    if (key === "\r" || key === "\n") {
      this.#typed += toLatin1(new TextEncoder().encode(`${line.take()}\r`));
    } else if (!this.#edit(line, key) && key.length === 1) {
      // Ctrl-C, Ctrl-D and Ctrl-Z mean something to the device.
      if (key === CTRL_C) line.clear();
      this.#typed += key;
    }
  }

  #edit(editor: LineEditor, key: string): boolean {
    // A character may be split between two reads.
    const text = this.#decoder.decode(fromLatin1(key), { stream: true });
    return text === "" || editor.press(text);
  }

  #flush(): void {
    if (this.#typed !== "") this.type(this.#typed);
    this.#typed = "";
  }

  #redraw(): void {
    if (this.session.context.signal.aborted) return;
    this.session.display.pin(
      this.#keyHandler ? this.#keyHandler.editor : this.#line,
    );
  }
}

/** Ctrl or Shift may still be held down. */
function letterOf(key: string): string {
  return key < ESCAPE
    ? String.fromCharCode(key.charCodeAt(0) + 0x60)
    : key.toLowerCase();
}

function isCancel(key: string): boolean {
  return key === ESCAPE || key === CTRL_C;
}
