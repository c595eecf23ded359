/** Decides what each line is to the running command. No I/O. */
import { refuse } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { checkPattern, type Pattern } from "../util/pattern.ts";
import { decodeText, isBody } from "./_scanner.ts";
import type { AtCommandOptions, AtLine } from "./options.ts";

/** After this result, the line carries data. SIMCom's two mean something else. */
export const CONNECT = /^CONNECT(?! OK| FAIL)( |$)/;
/** By V.250 and 3GPP. */
const SUCCESS = /^(OK *$|CONNECT(?! FAIL)( |$))/;
const FAILURE =
  /^((ERROR|NO CARRIER|NO DIAL ?TONE|BUSY|NO ANSWER|CONNECT FAIL) *$|\+CM[ES] ERROR:)/;
/** "+" begins the names of the standards, and the rest those of some makers. */
const NAME = /[+#$%^*!][A-Z][\w-]*/g;
/** The commands whose prompt ESC leaves, by 3GPP TS 27.005. */
const TAKES_MESSAGE = /\+CMG[SWC](=(?!\?)|$)/i;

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
 * | done   | `outcome` is set                    |                  |
 */
export class Command {
  readonly text: string;
  readonly data: string | Uint8Array | undefined;
  outcome: "success" | "failure" | undefined;
  /** The modem has echoed the command. */
  echoed = false;
  /** Lines before the echo are a late reply to the previous command. */
  awaitsEcho = false;

  #stage: "prompt" | "data" | "reply";
  #until: Pattern | undefined;
  #fail: Pattern | undefined;
  #isUnsolicited: (text: string) => boolean;
  /** As "+CSQ". */
  #names: string[];
  /** What the modem may still echo. An unsolicited line can split an echo. */
  #echo: string;
  #lastLine: string | undefined;
  #ownsLastLine = false;

  constructor(
    text: string,
    { data, until, fail }: AtCommandOptions,
    isUnsolicited: (text: string) => boolean,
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
    const unquoted = text.replace(/"[^"]*"/g, "").toUpperCase();
    this.#names = unquoted.match(NAME) ?? [];
    this.#echo = squeeze(text);
  }

  get awaitsPrompt(): boolean {
    return this.#stage === "prompt";
  }

  /** The modem may be taking all that it gets as the text of a message. */
  get mayBeInMessage(): boolean {
    return TAKES_MESSAGE.test(this.text) &&
      !(this.#stage === "data" && this.#dataText.endsWith("\x1a"));
  }

  /** What is still missing, for the message of a timeout. */
  get missing(): string {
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

  /** Whether a ">" is this command's prompt. Each line of data may get one. */
  takePrompt(): boolean {
    if (this.#stage === "reply" || this.outcome) return false;
    if (this.#stage === "prompt" && this.echoed) {
      this.#echo = squeeze(this.#dataText);
    }
    this.#stage = "data";
    return true;
  }

  /** Whether `text` is the next part of the echo. */
  takeEcho(text: string): boolean {
    if (this.outcome) return false;
    const part = squeeze(text);
    if (!this.#echo.startsWith(part)) return false;
    if (part === "") return this.#stage === "data";
    // Data may begin like a result or an unsolicited line, and have no echo.
    if (
      this.#stage === "data" && this.echoed &&
      (this.outcomeOf(text) || this.#isUnsolicited(text)) &&
      !this.#dataText.split(/\p{Cc}/u).includes(text)
    ) return false;
    this.#echo = this.#echo.slice(part.length);
    this.echoed ||= this.#echo === "";
    return true;
  }

  /** Whether `line` is part of the reply. A final result sets `outcome`. */
  takeLine(line: AtLine): boolean {
    this.#lastLine = line.text;
    if (!isBody(line)) this.#ownsLastLine = this.#owns(line);
    return this.#ownsLastLine;
  }

  #owns({ text, data }: AtLine): boolean {
    if (this.awaitsEcho && !this.echoed) return false;
    const [name = ""] = text.toUpperCase().match(NAME) ?? [];
    const isNamed = this.#names.includes(name);
    if (data) return isNamed && !this.#isUnsolicited(text);
    this.outcome = this.outcomeOf(text);
    if (this.outcome) return true;
    if (this.#isUnsolicited(text)) return false;
    // The reply has begun, so an "OK" in the data will not be echoed any more.
    if (isNamed && this.#stage === "data") this.#echo = "";
    return isNamed || !/^\+[A-Z][\w-]*:/i.test(text) ||
      !this.#names.some((name) => name.startsWith("+"));
  }

  /** The caller's patterns win over the standard ones. */
  outcomeOf(text: string): Command["outcome"] {
    if (this.#stage === "prompt" && text === "OK") return undefined;
    const [until, fail] = [this.#until, this.#fail];
    if (fail && matchesLine(fail, text)) return "failure";
    if (until && matchesLine(until, text)) return "success";
    if (!fail && FAILURE.test(text)) return "failure";
    if (!until && SUCCESS.test(text)) return "success";
    // These can also come much later, so they end no other command.
    if (this.#stage !== "data") return undefined;
    if (!fail && text === "SEND FAIL") return "failure";
    if (!until && text === "SEND OK") return "success";
  }
}
