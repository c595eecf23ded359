/** Looks for a shell's `fail` patterns in all that comes during one call. */
import type { Port } from "../port/mod.ts";
import { AnsiFilter, stripControls } from "../util/ansi.ts";
import { describePattern, type Pattern, toRegExp } from "../util/pattern.ts";

/** The most characters in a match, and in the text that is kept before it. */
const SPAN = 1024;
/** The most characters that are kept after a match. */
const MAX_AFTER = 16 * 1024;

export interface Crash {
  /** The pattern, as it is written. */
  pattern: string;
  before: string;
  /** It begins with the match, and grows until the watch is disposed. */
  after: string;
}

const squeeze = (text: string): string => text.replace(/\s/g, "");

/**
 * It taps the port, and takes no input. So it sees a crash at once, though the
 * call waits for a silence, or drops the input.
 */
export class CrashWatch implements Disposable {
  crash: Crash | undefined;

  #patterns: [Pattern, RegExp][];
  #onCrash: () => void;
  #tap: Disposable | undefined;
  #decoder = new TextDecoder();
  #filter = new AnsiFilter();
  #text = "";
  /** A match that begins before this index of `#text` has been judged. */
  #from = 0;
  /** The latest command without its spaces, and how much has been echoed. */
  #command = "";
  #echoed = 0;

  /** The echo of the command `unfinished` may still be unread. */
  constructor(
    port: Port,
    patterns: readonly Pattern[],
    unfinished: string,
    onCrash: () => void,
  ) {
    this.expectEcho(unfinished);
    this.#patterns = patterns.map((pattern) => {
      const { source, flags } = toRegExp(pattern);
      return [pattern, new RegExp(source, `${flags.replace(/[gy]/g, "")}g`)];
    });
    this.#onCrash = onCrash;
    if (patterns.length === 0) return;
    this.#tap = port.tap(({ direction, bytes }) => {
      if (direction === "in") this.#add(bytes);
    }, { unread: true });
  }

  /** The echo of `command` is no crash, as in `dmesg | grep panic`. */
  expectEcho(command: string): void {
    this.#command = squeeze(command);
    this.#echoed = 0;
  }

  [Symbol.dispose](): void {
    this.#tap?.[Symbol.dispose]();
    this.#decoder.decode();
  }

  #add(bytes: Uint8Array): void {
    const decoded = this.#decoder.decode(bytes, { stream: true });
    const more = stripControls(this.#filter.push(decoded));
    if (this.crash) {
      this.crash.after += more.slice(0, MAX_AFTER - this.crash.after.length);
      return;
    }
    const text = this.#text += more;
    for (let first; (first = this.#firstMatch());) {
      const { pattern, start, end } = first;
      if (this.#isEcho(start, end)) {
        this.#from = Math.max(end, start + 1);
        continue;
      }
      this.crash = {
        pattern: describePattern(pattern),
        before: text.slice(Math.max(0, start - SPAN), start),
        after: text.slice(start, start + MAX_AFTER),
      };
      return this.#onCrash();
    }
    this.#text = text.slice(-2 * SPAN);
    this.#from = Math.max(this.#from, text.length - SPAN) -
      (text.length - this.#text.length);
  }

  #firstMatch(): { pattern: Pattern; start: number; end: number } | undefined {
    return this.#patterns.flatMap(([pattern, regExp]) => {
      regExp.lastIndex = this.#from;
      const start = regExp.exec(this.#text)?.index;
      return start === undefined
        ? []
        : { pattern, start, end: regExp.lastIndex };
    }).sort((a, b) => a.start - b.start)[0];
  }

  /** Whether the text up to the match's end goes on with the command. */
  #isEcho(start: number, end: number): boolean {
    const match = squeeze(this.#text.slice(start, end));
    const at = this.#command.indexOf(match, this.#echoed);
    if (at < 0) return false;
    this.#echoed = at + Math.max(1, match.length);
    const lead = this.#command.slice(Math.max(0, at - 16), at);
    return squeeze(this.#text.slice(Math.max(0, start - SPAN), start))
      .endsWith(lead);
  }
}
