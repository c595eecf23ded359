/** Decides what each line is to the running command. No I/O. */
import { refuse } from "../util/checks.ts";
import { checkPattern, type Pattern } from "../util/pattern.ts";
import { decodeText, isBody } from "./_scanner.ts";
import type { AtCommandOptions, AtLine } from "./options.ts";

/** After this result, the line carries data. SIMCom's two mean something else. */
export const CONNECT = /^CONNECT(?! OK| FAIL)( |$)/;
/** By V.250 and 3GPP, and ESP-AT's result after data. */
const SUCCESS = /^(OK *$|SEND OK$|CONNECT(?! FAIL)( |$))/;
const FAILURE =
  /^((ERROR|NO CARRIER|NO DIAL ?TONE|BUSY|NO ANSWER|SEND FAIL|CONNECT FAIL) *$|\+CM[ES] ERROR:)/;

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
    this.#names = unquoted.match(/\+[A-Z][\w-]*/g) ?? [];
    this.#echo = squeeze(text);
  }

  get awaitsPrompt(): boolean {
    return this.#stage === "prompt";
  }

  /** Whether a ">" is this command's prompt. Each line of data may get one. */
  takePrompt(): boolean {
    if (this.#stage === "reply" || this.outcome) return false;
    if (this.#stage === "prompt" && this.echoed) {
      const data = this.data!;
      this.#echo = squeeze(
        typeof data === "string" ? data : decodeText(data),
      );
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
    // The data may not be echoed at all, and merely begin like a result.
    if (text === "OK" && !this.#hasDataLine(text)) return false;
    this.#echo = this.#echo.slice(part.length);
    this.echoed ||= this.#echo === "";
    return true;
  }

  #hasDataLine(text: string): boolean {
    const { data = "" } = this;
    const whole = typeof data === "string" ? data : decodeText(data);
    return whole.split(/\p{Cc}/u).includes(text);
  }

  /** Whether `line` is part of the reply. A final result sets `outcome`. */
  takeLine(line: AtLine): boolean {
    if (!isBody(line)) this.#ownsLastLine = this.#owns(line);
    return this.#ownsLastLine;
  }

  #owns({ text, data }: AtLine): boolean {
    if (this.awaitsEcho && !this.echoed) return false;
    const [, name, colon] = /^(\+[A-Z][\w-]*)(:)?/.exec(text.toUpperCase()) ??
      [];
    const isNamed = this.#names.includes(name);
    if (data) return isNamed && !this.#isUnsolicited(text);
    this.outcome = this.outcomeOf(text);
    if (this.outcome) return true;
    if (text === "RING" || this.#isUnsolicited(text)) return false;
    return !colon || isNamed || this.#names.length === 0;
  }

  /** The caller's patterns win over the standard ones. */
  outcomeOf(text: string): Command["outcome"] {
    if (this.#stage === "prompt" && text === "OK") return undefined;
    const [until, fail] = [this.#until, this.#fail];
    if (fail && matchesLine(fail, text)) return "failure";
    if (until && matchesLine(until, text)) return "success";
    if (!fail && FAILURE.test(text)) return "failure";
    if (!until && SUCCESS.test(text)) return "success";
  }
}
