/**
 * Splits a modem's output into lines, message bodies, binary data and prompts.
 *
 * Some of these go on past a line's end, as far as a length or a quote says. If
 * the modem restarts, that end never comes, and all later replies would vanish
 * in the frame. So each such wait also ends when the input has stalled.
 *
 * Without AT+CSDH=1, a text message has no length, and its sender can make it
 * look like anything that a modem says. But the modem prints it in one go, and
 * gives one result for each command. So a result that may be a message's text
 * is held until the input stalls, and is text if another result follows it.
 */
import type { Scan } from "../framing/scanner.ts";
import { toLatin1 } from "../util/latin1.ts";
import {
  findHeader,
  type HeaderPattern,
  MAX_DATA_LENGTH,
  MAX_HEADER_LENGTH,
} from "./_binary.ts";
import { lineWith } from "./_role.ts";
import { bodyLength, hasBody, isPdu, isStored, longestLength } from "./_sms.ts";
import type { AtLine } from "./options.ts";

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const PROMPT = 0x3e;
/** Milliseconds of silence in a frame after which the rest is given up. */
const STALL = 1000;
/** The longest pause, in milliseconds, in a message or before its result. */
export const MESSAGE_PAUSE = 100;
/** The most bytes from a message's first line to the result that follows it. */
const MAX_TEXT_LENGTH = 1024;
/** A USSD text, whose quotes may hold line ends, and the most bytes in one. */
const USSD_START = /^\+CUSD: *\d+, *"/;
/** A closing quote, or a modem's own line, which shows that the text was cut. */
const USSD_END = /"(, *\d+)? *(?=[\r\n])|\n\+[A-Z]+:/g;
const MAX_USSD_LENGTH = 1024;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function decodeText(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return toLatin1(bytes);
  }
}

/** What the scanner must ask, since it depends on the running command. */
export interface LineContext {
  /** Called for a ">" at the start of a line. True if it is a prompt. */
  takePrompt(): boolean;
  /** Called for each line that is no body or data. True if it is an echo. */
  takeEcho(text: string): boolean;
  /**
   * Called for each ordinary line; without a result, the line is dropped.
   * `mayBeText` says that it could belong to a message of unknown length.
   */
  lineOf(text: string, mayBeText: boolean): AtLine | undefined;
  /**
   * Whether a command waits, and no byte has come for this many milliseconds. If
   * not, the scanner is called again at that time.
   */
  hasStalled(milliseconds: number): boolean;
  /** The same, but it is true before the command would time out. */
  mustAnswer(milliseconds: number): boolean;
  /** Whether `text` would end the command. */
  isResult(text: string): boolean;
}

type Answer = Scan<AtLine> | undefined;

/** Empty lines, echoes and prompts are skipped. */
export class AtScanner {
  #binary: readonly HeaderPattern[];
  #context: LineContext;
  /** What the previous answer was. A "body" is one that more lines may join. */
  #after: "line" | "blank" | "prompt" | "header" | "body" = "line";
  /** The latest message's header. */
  #header: AtLine = { text: "" };
  /** That header ended with CRLF. */
  #isCrLf = false;
  /** An empty line came before it, as V.250 wants before all that is no body. */
  #isFramed = false;
  /** How many more bytes may belong to a message of unknown length. */
  #textLeft = 0;
  #scannedAt = 0;
  /**
   * A message that no command asked for came while one was running, so its true
   * result may come much later than a false one. The next command's result is
   * held too, in case the false one was taken.
   */
  #doubt: { header: AtLine; results: number } | undefined;
  /** No line end lies before this index. */
  #searched = 0;
  /** How many bytes got no answer: now, and when a command was last written. */
  #pending = 0;
  #pendingAtWrite = 0;

  constructor(binary: readonly HeaderPattern[], context: LineContext) {
    this.#binary = binary;
    this.#context = context;
  }

  /** Whether more of a message's text may be on its way. */
  get mayBeInText(): boolean {
    return this.#textLeft > 0 && performance.now() < this.#scannedAt + STALL;
  }

  /** A command is written now, so the bytes so far are not its reply. */
  noteWrite(): void {
    this.#pendingAtWrite = this.#pending;
    if (this.#pending > 0) return;
    this.#endText();
    if (this.#after === "body") this.#after = "line";
  }

  #endText(): void {
    this.#textLeft = 0;
    if (this.#doubt?.results === 2) this.#doubt = undefined;
  }

  scan(bytes: Uint8Array, last: boolean): Answer {
    if (this.#pending === 0 && !this.mayBeInText) this.#endText();
    this.#scannedAt = performance.now();
    let answer = this.#after === "header"
      ? this.#scanBody(bytes, last)
      : this.#scanLine(bytes, last);
    if (!answer && bytes.length > MAX_DATA_LENGTH + MAX_HEADER_LENGTH) {
      this.#after = "line";
      answer = { length: this.#searched, discard: "too-long" };
    }
    this.#pending = answer ? 0 : bytes.length;
    if (answer) this.#searched = this.#pendingAtWrite = 0;
    this.#textLeft -= answer?.length ?? 0;
    return answer;
  }

  #scanBody(bytes: Uint8Array, last: boolean): Answer {
    const header = this.#header;
    const length = bodyLength(header.text);
    const take = (lf: number, text: string, isSure: boolean): Answer => {
      this.#after = !isSure && this.#isFramed && text !== "" ? "body" : "line";
      if (!isSure) this.#textLeft = lf + MAX_TEXT_LENGTH;
      if (!isSure && !isStored(header.text)) {
        this.#doubt = { header, results: 2 };
      }
      return { length: lf + 1, message: lineWith(text, { header }) };
    };
    const textTo = (lf: number): string =>
      decodeText(bytes.subarray(0, bytes[lf - 1] === CR ? lf - 1 : lf));

    for (let lf; (lf = this.#bodyLineEnd(bytes, this.#searched)) >= 0;) {
      const text = textTo(lf);
      if (longestLength(text) >= (length ?? 0)) {
        const isWhole = text.length >= (length ?? Infinity);
        return take(lf, text, isWhole || isPdu(header.text, text));
      }
      this.#searched = lf + 1;
    }
    this.#searched = bytes.length;
    if (length === undefined) return undefined;
    if (!last && !this.#context.hasStalled(STALL)) return undefined;
    // The length was wrong, or the rest is lost.
    const lf = this.#bodyLineEnd(bytes, 0);
    return lf < 0 ? undefined : take(lf, textTo(lf), false);
  }

  /** A text message of several lines has bare LFs or CRs inside. */
  #bodyLineEnd(bytes: Uint8Array, from: number): number {
    let lf = bytes.indexOf(LF, from);
    while (lf >= 0 && this.#isCrLf && bytes[lf - 1] !== CR) {
      lf = bytes.indexOf(LF, lf + 1);
    }
    return lf;
  }

  #scanLine(bytes: Uint8Array, last: boolean): Answer {
    const context = this.#context;
    const [first] = bytes;
    const after = this.#after;
    if (first === CR || first === LF || first === SPACE && after === "prompt") {
      this.#after = "blank";
      return { length: 1 };
    }
    if (first === PROMPT && this.#searched === 0 && context.takePrompt()) {
      this.#after = "prompt";
      return { length: 1 };
    }
    let end = this.#searched;
    while (end < bytes.length && bytes[end] !== CR && bytes[end] !== LF) end++;
    this.#searched = end;
    const isCrLf = bytes[end] === CR && bytes[end + 1] === LF;
    const length = Math.min(bytes.length, end + (isCrLf ? 2 : 1));

    const header = findHeader(this.#binary, bytes, length);
    if (typeof header === "object") return this.#scanData(bytes, header, last);
    if (end === bytes.length && !last) return undefined;
    if (header === "begun" && !last && !context.hasStalled(STALL)) return;
    const text = decodeText(bytes.subarray(0, end));
    // Only an echo ends with a bare CR. Otherwise its LF belongs to this line.
    const endsWithCr = length === bytes.length && bytes[length - 1] === CR;
    if (endsWithCr && !last && !/^AT/i.test(text)) return undefined;
    if (context.takeEcho(text)) return this.#line(length, undefined);

    if (hasBody(text)) {
      const message = this.#header = context.lineOf(text, false)!;
      this.#isCrLf = isCrLf;
      this.#isFramed = after === "blank" || after === "body";
      this.#after = "header";
      return { length, message };
    }
    const isHeld = (this.#textLeft > 0 || this.#doubt) &&
      context.isResult(text);
    // A few modems put no empty line between a message and the result.
    if (after === "body" && !(isHeld && isStored(this.#header.text))) {
      return { length, message: lineWith(text, { header: this.#header }) };
    }
    if (isHeld) {
      const doubt = this.#doubt;
      if (this.#replyGoesOn(bytes.subarray(length))) {
        this.#after = this.#textLeft > 0 ? "body" : "line";
        const header = this.#textLeft > 0 ? this.#header : doubt!.header;
        return { length, message: lineWith(text, { header }) };
      }
      const isLast = last || bytes.length > MAX_TEXT_LENGTH ||
        context.mustAnswer(doubt ? STALL : MESSAGE_PAUSE);
      if (!isLast) return undefined;
      if (doubt && --doubt.results === 0) this.#doubt = undefined;
    }
    if (USSD_START.test(text)) {
      const close = ussdEnd(bytes);
      if (close === undefined) {
        if (!last && !context.hasStalled(STALL)) return undefined;
      } else if (close > end) {
        return this.#line(close, decodeText(bytes.subarray(0, close)));
      }
    }
    return this.#line(length, text.trim() === "" ? undefined : text);
  }

  /** Whether `rest` has a result, or a stored message, before any other data. */
  #replyGoesOn(rest: Uint8Array): boolean {
    const text = toLatin1(rest.subarray(0, MAX_TEXT_LENGTH));
    for (const line of text.split(/(?<=\n)/)) {
      if (this.#binary.some(({ whole }) => whole.test(line))) return false;
      if (!line.endsWith("\n") || USSD_START.test(line)) return false;
      if (hasBody(line.trimEnd())) return isStored(line);
      if (this.#context.isResult(line.trimEnd())) return true;
    }
    return false;
  }

  /** An ordinary line or, without `text`, bytes to skip. */
  #line(length: number, text: string | undefined): Answer {
    this.#after = "line";
    if (text === undefined) return { length };
    const message = this.#context.lineOf(text, this.#textLeft > 0);
    return message ? { length, message } : { length };
  }

  #scanData(
    bytes: Uint8Array,
    header: { length: number; size: number },
    last: boolean,
  ): Answer {
    const textTo = (end: number): string =>
      decodeText(bytes.subarray(0, end)).replace(/[\r\n]{1,8}$/, "");
    const end = header.length + header.size;
    if (bytes.length >= end) {
      this.#after = "line";
      const data = bytes.slice(header.length, end);
      return { length: end, message: { text: textTo(header.length), data } };
    }
    if (!last && !this.#context.hasStalled(STALL)) return undefined;
    // The data was cut. Only what came after a command can be its reply.
    const length = this.#pendingAtWrite || bytes.length;
    this.#after = "line";
    return { length, message: lineWith(textTo(length), { isNotice: true }) };
  }
}

/** Where the USSD text that begins `bytes` ends; 0 if too late, unset if not yet. */
function ussdEnd(bytes: Uint8Array): number | undefined {
  const text = toLatin1(bytes.subarray(0, MAX_USSD_LENGTH));
  const from = text.indexOf('"') + 1;
  const rest = text.slice(from);
  for (const { 0: end, 1: coding, index } of rest.matchAll(USSD_END)) {
    if (end[0] !== '"') return 0;
    // Without the coding after it, a quote may close one inside the text.
    const isInner = rest.slice(0, index).split('"').length % 2 === 0;
    if (coding || !isInner) return from + index + end.length;
  }
  return text.length < MAX_USSD_LENGTH ? undefined : 0;
}
