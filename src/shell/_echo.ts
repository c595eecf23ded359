/**
 * Finds where a command's echo ends. No I/O.
 *
 * All that comes before that place is dropped, so a wrong guess loses output. An
 * echo is therefore accepted only where output cannot be: at the very start, or
 * right after a prompt. And it must be whole. One that is damaged shows that the
 * device may have run another command, and the caller must fail.
 *
 * After other lines, the command is either its echo behind log messages, or
 * output from a console that has no echo. The caller must find out which.
 */

/** As much of a long command as a line editor is sure to show. */
const TAIL_LENGTH = 12;
/** The most characters of a prompt that are looked at. */
const PROMPT_LENGTH = 256;
/** The most characters of log messages that an echo is looked for behind. */
const MAX_LOGS = 2048;
/** A log message, known by its time: Linux's, Zephyr's, ESP-IDF's or syslog's. */
const LOG =
  /(?:<\d>)?\[ *\d[\d:]{0,15}\.[\d,]+\]|[EWIDV] \(\d[\d:.]*\) |[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d /;
/** A line that is shorter may be what is left of an echo. */
const SHORTEST_LOG = 8;
/** A character that is not ASCII, or how a line editor shows one. */
const NOT_ASCII = /\\[23][0-7]{2}|\?|\P{ASCII}/u;

export class Echo {
  #command: string;
  /** What line editors add or change: spaces, and how they show other bytes. */
  #noise: RegExp;
  /** The command without its noise. */
  #wanted: string;
  #prompt: RegExp;

  /** `prompt` matches at the end of a text. */
  constructor(command: string, prompt: RegExp) {
    this.#command = command.trimEnd();
    this.#prompt = prompt;
    this.#noise = /[^\t -~]/.test(command)
      ? /\\[23][0-7]{2}|\^[@-_]|[^!->@-~]/g
      : /[\b\s]/g;
    this.#wanted = this.#visible(command);
  }

  /** The index in `text` that follows the echo's last line, if it is there. */
  endIn(text: string): number | undefined {
    // How much of the command the lines so far have shown; -1 after other text.
    let shown = 0;
    for (let start = 0, end; (end = text.indexOf("\n", start) + 1) > 0;) {
      const line = text.slice(start, start = end);
      if (this.#followsPrompt(line)) return end;
      if (shown < 0) continue;
      if (shown === 0 && this.#isRedrawn(line)) return end;
      // A long echo is wrapped, and a log message may break into any echo.
      const isNext = (part: string): boolean =>
        this.#wanted.startsWith(this.#visible(part), shown);
      const log = isNext(line) ? -1 : line.search(LOG);
      const part = log < 0 ? line : line.slice(0, log);
      shown = isNext(part) ? shown + this.#visible(part).length : -1;
      if (shown !== this.#wanted.length || log >= 0) continue;
      // Some line editors take only ASCII, and run the rest of the command.
      const lostSome = /\P{ASCII}/u.test(this.#command) &&
        !NOT_ASCII.test(text.slice(0, end));
      if (!lostSome) return end;
    }
    // Simple firmware echoes the CR, and adds no LF.
    const plain = `${this.#command}\r`;
    if (this.#command && text.startsWith(plain)) return plain.length;
  }

  /** As `endIn`, for an echo behind lines that cannot be a damaged one. */
  endAfterLogsIn(text: string): number | undefined {
    for (let start = 0, end; (end = text.indexOf("\n", start) + 1) > 0;) {
      const line = text.slice(start, end).trim();
      const head = this.#visible(line).slice(0, this.#wanted.length);
      if (
        line.length < SHORTEST_LOG || /[^\t -~]/.test(line) ||
        isLike(head, this.#wanted)
      ) return undefined;
      const length = this.endIn(text.slice(start = end, end + MAX_LOGS));
      if (length !== undefined) return end + length;
      if (end > MAX_LOGS) return undefined;
    }
  }

  /** Whether `text`, in which `endIn` finds nothing, has an early line like the echo. */
  isDamagedIn(text: string): boolean {
    const wanted = this.#wanted;
    return text.split("\n", 4).map((line) => this.#visible(line))
      .some((seen) => isLike(seen, wanted) && isLike(wanted, seen));
  }

  #visible(text: string): string {
    return text.replace(this.#noise, "");
  }

  /** The prompt was late, or the device printed it again with the command. */
  #followsPrompt(line: string): boolean {
    const typed = line.trimEnd();
    if (!typed.endsWith(this.#command)) return false;
    const end = this.#command
      ? typed.length - this.#command.length
      : line.search(/\r*\n/);
    return this.#prompt.test(line.slice(Math.max(0, end - PROMPT_LENGTH), end));
  }

  /** A line editor has moved the cursor, and printed characters again. */
  #isRedrawn(line: string): boolean {
    const wanted = this.#wanted;
    const seen = this.#visible(line);
    // It scrolled sideways, with a mark in place of the command's start.
    let tail = 0;
    while (
      tail < wanted.length && seen.at(-tail - 1) === wanted.at(-tail - 1)
    ) {
      tail++;
    }
    const start = seen.slice(-tail - 1, -TAIL_LENGTH);
    if (tail < wanted.length && /[<$]/.test(start)) return true;

    // Otherwise the line has all of the command, and nothing else.
    if (!/[\b]|\r[^\r\n]/.test(line)) return false;
    const characters = new Set(wanted);
    let matched = 0;
    for (const character of seen) {
      if (!characters.has(character)) return false;
      if (character === wanted[matched]) matched++;
    }
    return matched === wanted.length;
  }
}

/** Whether `b` has at least half of the pairs of adjacent characters in `a`. */
function isLike(a: string, b: string): boolean {
  const pairsOf = (text: string): string[] =>
    Array.from(` ${text}`, (_, i) => ` ${text} `.slice(i, i + 2));
  const [pairs, known] = [pairsOf(a.slice(0, 256)), pairsOf(b.slice(0, 256))];
  return pairs.filter((pair) => known.includes(pair)).length >=
    pairs.length / 2;
}

/** Whether a line editor took a tab of `line` as its completion key. */
export function lostTab(line: string, echoed: string): boolean {
  const blanks = (text: string): number => text.split(/[ \t]/).length;
  return line.includes("\t") && blanks(echoed) < blanks(line);
}
