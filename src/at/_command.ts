/** Decides what each line is to the running command. No I/O. */
import type { Ledger } from "../channel/mod.ts";
import { refuse } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { checkPattern, type Pattern } from "../util/pattern.ts";
import { roles } from "./_role.ts";
import { decodeText } from "./_scanner.ts";
import type { AtCommandOptions, AtLine } from "./options.ts";

/** After this result, the line carries data. SIMCom's two mean something else. */
export const CONNECT = /^CONNECT(?! OK| FAIL)( |$)/;
/** By V.250 and 3GPP. */
const SUCCESS = /^(OK *$|CONNECT(?! FAIL)( |$))/;
const FAILURE =
  /^((ERROR|NO CARRIER|NO DIAL ?TONE|BUSY|NO ANSWER|CONNECT FAIL) *$|\+CM[ES] ERROR:)/;
/** These end a call, and so can come at any time. */
const CALL_END = /^(NO CARRIER|NO DIAL ?TONE|BUSY|NO ANSWER) *$/;
/** The commands that begin a call, and common ones that surely do not. */
const DIALS = /^AT[ADO]/i;
const NEVER_DIALS = /\?$|^AT(I\d*|\+(CSQ|CLCC|CPAS|CEER|CMG\w)\b.*)?$/i;
/** The unsolicited results of 3GPP TS 27.005 and 27.007. */
const STANDARD_NOTICE =
  /^\+C(MTI?|DSI?|BMI?|USD|LIP|RING|CWA|NAP|DIP|SS[IU]|(5G|[GE])?REG|GEV|IEV|TZ[VE]|SCON|PIN|FUN|CCM|CWV):/;
/** "+" begins the names of the standards, and the rest those of some makers. */
const NAME = /[+#$%^*!][A-Z][\w-]*/g;
/** The commands whose prompt ESC leaves, by 3GPP TS 27.005. */
const TAKES_MESSAGE = /\+CMG[SWC](=(?!\?)|$)/i;

/** Whether `text` is a standard final result that any command may have. */
export function isResult(text: string): boolean {
  return text.trimEnd() === "OK" || FAILURE.test(text) && !CALL_END.test(text);
}

export function matchesLine(pattern: Pattern, text: string): boolean {
  return typeof pattern === "string"
    ? text === pattern
    : text.search(pattern) >= 0;
}

/** Modems add prompts and line ends to an echo, and leave out Ctrl-Z. */
const squeeze = (text: string): string => text.replace(/[\0- >]/g, "");

/**
 * | stage  | means                               | left by          |
 * | ------ | ----------------------------------- | ---------------- |
 * | prompt | it has data, and awaits ">"         | ">", or a result |
 * | data   | the data is sent, and may be echoed | a result         |
 * | reply  | it has no data                      | a result         |
 *
 * A command that was given up stays in the ledger, and goes on judging lines.
 */
export class Command {
  readonly text: string;
  readonly data: string | Uint8Array | undefined;
  /** "sent" lasts until it has its reply, or is given up. */
  state: "unsent" | "sent" | "over" = "unsent";
  /** The modem has echoed this command, and not an earlier one of the same text. */
  echoed = false;
  /** While a reply is owed, the lines before the echo are that reply's. */
  needsEcho = false;
  /** A result came, and was not accepted: it may be an earlier command's. */
  isInDoubt = false;

  #stage: "prompt" | "data" | "reply";
  #until: Pattern | undefined;
  #fail: Pattern | undefined;
  #isUnsolicited: (text: string) => boolean;
  /** As "+CSQ". */
  #names: string[];
  /** What the modem may still echo. An unsolicited line can split an echo. */
  #echo: string;
  #lastLine: string | undefined;
  #owed: Ledger<AtLine>;
  /** The echo clears what is owed, so this line came before the echo. */
  #lastWhileOwed: AtLine | undefined;
  /** An echo has come, so the data will have one too. */
  #echoes = false;

  constructor(
    text: string,
    { data, until, fail }: AtCommandOptions,
    isUnsolicited: (text: string) => boolean,
    owed: Ledger<AtLine>,
  ) {
    if (typeof text !== "string" || /[\r\n]/.test(text.trimEnd())) {
      refuse("a command", text, "a string of one line");
    }
    if (!(typeof (data ?? "") === "string" || data instanceof Uint8Array)) {
      refuse("data", data, "a string or a Uint8Array");
    }
    this.text = text.replace(/[\r\n]+$/, "");
    // The caller may reuse the bytes before the prompt comes.
    this.data = data instanceof Uint8Array ? new Uint8Array(data) : data;
    this.#stage = data === undefined ? "reply" : "prompt";
    if (until !== undefined) this.#until = checkPattern("until", until);
    if (fail !== undefined) this.#fail = checkPattern("fail", fail);
    this.#isUnsolicited = isUnsolicited;
    this.#owed = owed;
    const unquoted = text.replace(/"[^"]*"/g, "").toUpperCase();
    this.#names = unquoted.match(NAME) ?? [];
    this.#echo = squeeze(text);
  }

  get awaitsPrompt(): boolean {
    return this.#stage === "prompt";
  }

  get dials(): boolean {
    return DIALS.test(this.text);
  }

  /** The modem may be taking all that it gets as the text of a message. */
  get mayBeInMessage(): boolean {
    return TAKES_MESSAGE.test(this.text) &&
      !(this.#stage === "data" && this.#dataText.endsWith("\x1a"));
  }

  /** What is still missing, for the message of a timeout. */
  get missing(): string {
    if (this.isInDoubt) {
      return "a result came, but it may answer an earlier command";
    }
    const wanted = this.awaitsPrompt ? 'the prompt ">"' : "a final result";
    const last = this.#lastLine;
    return `waiting for ${wanted}; ${
      last === undefined
        ? "no line came"
        : `the last line was ${describe(last)}`
    }`;
  }

  /** The data as its echo would be read: each line is decoded by itself. */
  get #dataText(): string {
    const { data = "" } = this;
    if (typeof data === "string") return data;
    return toLatin1(data)
      .replace(/[^\r\n]+/g, (line) => decodeText(fromLatin1(line)));
  }

  get #awaitsEcho(): boolean {
    return this.state === "sent" && this.needsEcho && !this.#owed.isEmpty;
  }

  /** Whether a ">" is this command's prompt. Each line of data may get one. */
  takePrompt(): boolean {
    if (this.#stage === "reply" || this.#awaitsEcho) return false;
    if (this.#stage === "prompt" && this.#echoes) {
      this.#echo = squeeze(this.#dataText);
    }
    this.#stage = "data";
    return true;
  }

  /** Whether `text` is the next part of the echo. */
  takeEcho(text: string): boolean {
    const part = squeeze(text);
    // What came so far was the late echo of an earlier command.
    if (!this.echoed && part === squeeze(this.text)) this.#echo = part;
    if (!this.#echo.startsWith(part)) return false;
    if (part === "") return this.#stage === "data";
    // Data may begin like a result or an unsolicited line, and have no echo.
    if (
      this.#stage === "data" && this.#echoes &&
      (this.outcomeOf(text) || this.#isUnsolicited(text)) &&
      !this.#dataText.split(/\p{Cc}/u).includes(text)
    ) return false;
    this.#echo = this.#echo.slice(part.length);
    if (this.#echo === "" && !this.echoed) this.#noteEcho();
    return true;
  }

  #noteEcho(): void {
    this.#echoes = true;
    // An owed command's `kind` is the command itself.
    this.echoed = !this.#owed.some(({ kind }) =>
      kind instanceof Command && !kind.echoed &&
      squeeze(kind.text) === squeeze(this.text)
    );
    // The modem has passed over all earlier commands.
    if (this.echoed) this.#owed.clear();
  }

  /** Whether `text` is the echo with one character changed, lost or added. */
  isDamagedEcho(text: string): boolean {
    const wanted = this.text;
    const length = Math.max(text.length, wanted.length);
    if (this.#echoes || length > Math.min(text.length, wanted.length) + 1) {
      return false;
    }
    let [start, end] = [0, 0];
    while (start < length && text[start] === wanted[start]) start++;
    while (end < length && text.at(-end - 1) === wanted.at(-end - 1)) end++;
    return length > 2 && start + end >= length - 1;
  }

  /** Sees each ordinary line while the command is "sent". */
  see(line: AtLine): void {
    this.#lastLine = line.text;
    if (!this.fits(line)) return;
    // The reply has begun, so an "OK" in the data will not be echoed any more.
    if (this.#stage === "data" && this.#isNamed(line.text)) this.#echo = "";
    this.isInDoubt ||= this.ends(line);
    if (!this.#owed.isEmpty) this.#lastWhileOwed = line;
  }

  /** How many of the first `lines` its echo has shown to be no part of its reply. */
  countStrays(lines: AtLine[]): number {
    return this.echoed ? lines.indexOf(this.#lastWhileOwed!) + 1 : 0;
  }

  /** Whether `line` could be part of the reply. */
  fits(line: AtLine): boolean {
    const { header, isNotice, sync } = roles.get(line) ?? {};
    if (header) return this.fits(header);
    if (isNotice || this.#awaitsEcho) return false;
    if (sync) {
      // Another register or a model number may have a sync's value. And if a
      // sync's result was lost, this may be the "OK" that comes before `until`.
      return /S\d+\?|^ATI/i.test(this.text) ||
        this.state === "sent" && !!this.#until && !this.ends(line);
    }
    const { text, data } = line;
    if (!data && this.outcomeOf(text)) return true;
    if (this.#isUnsolicited(text) || CALL_END.test(text) && !this.#fail) {
      return false;
    }
    if (this.#isNamed(text)) return true;
    if (data) return false;
    // AT&V lists the settings, some of which look like notices.
    if (STANDARD_NOTICE.test(text)) return /&V/i.test(this.text);
    return !/^\+[A-Z][\w-]*:/i.test(text) ||
      !this.#names.some((name) => name.startsWith("+"));
  }

  /** Whether `line`, which fits, is the final result. */
  ends(line: AtLine): boolean {
    return !line.data && !roles.get(line)?.header &&
      this.outcomeOf(line.text) !== undefined;
  }

  #isNamed(text: string): boolean {
    return this.#names.includes(text.toUpperCase().match(NAME)?.[0] ?? "");
  }

  /** The caller's patterns win over the standard ones. */
  outcomeOf(text: string): "success" | "failure" | undefined {
    // Before the prompt, an "OK" is final only as the answer to ESC.
    const isLeft = this.state === "over" && this.mayBeInMessage;
    if (this.#stage === "prompt" && text === "OK" && !isLeft) return undefined;
    const [until, fail] = [this.#until, this.#fail];
    if (fail && matchesLine(fail, text)) return "failure";
    if (until && matchesLine(until, text)) return "success";
    if (CALL_END.test(text) && NEVER_DIALS.test(this.text)) return undefined;
    if (!fail && FAILURE.test(text)) return "failure";
    if (!until && SUCCESS.test(text)) return "success";
    // These can also come much later, so they end no other command.
    if (this.#stage !== "data") return undefined;
    if (!fail && text === "SEND FAIL") return "failure";
    if (!until && text === "SEND OK") return "success";
  }
}
