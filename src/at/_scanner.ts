/** Splits a modem's output into lines, message bodies, binary data and prompts. */
import type { Scan, Scanner } from "../framing/scanner.ts";
import { toLatin1 } from "../util/latin1.ts";
import type { AtLine } from "./options.ts";

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const PROMPT = 0x3e;
/** The most bytes in a line, and in the data after a header. */
const MAX_LENGTH = 1024 * 1024;
const MAX_HEADER_LENGTH = 512;
/** Lines that a message's text or PDU follows, by 3GPP TS 27.005. */
const HAS_BODY = /^\+(CMGR|CMGL|CMT|CBM):(?! *\()|^\+CDS: *\d+$/;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
const bodies = new WeakSet<AtLine>();

/** Whether `line` is the body of the message that the line before it began. */
export function isBody(line: AtLine): boolean {
  return bodies.has(line);
}

export function decodeText(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    return toLatin1(bytes);
  }
}

/** What the scanner must ask, since it depends on the running command. */
export interface LineContext {
  /** Throws if no more input may be taken. */
  checkReading(): void;
  /** Called for a ">" at the start of a line. True if it is a prompt. */
  takePrompt(): boolean;
  /** Called for each ordinary line. False if it is an echo, to be dropped. */
  acceptLine(text: string): boolean;
}

/** Empty lines, echoes and prompts are skipped. */
export function atScanner(
  binary: readonly RegExp[],
  context: LineContext,
): Scanner<AtLine> {
  /** What the previous answer makes of the next bytes. */
  let next: "line" | "after-prompt" | "crlf-body" | "lf-body" = "line";
  /** No line end lies before this index. */
  let searched = 0;

  function scanBody(bytes: Uint8Array): Scan<AtLine> | undefined {
    // A text message of several lines has bare LFs or CRs inside.
    for (; (searched = nextLf(bytes, searched)) < bytes.length; searched++) {
      const afterCr = bytes[searched - 1] === CR;
      if (next === "crlf-body" && !afterCr) continue;
      const text = decodeText(bytes.subarray(0, searched - (afterCr ? 1 : 0)));
      const message = { text };
      bodies.add(message);
      next = "line";
      return { length: searched + 1, message };
    }
  }

  function scanLine(
    bytes: Uint8Array,
    last: boolean,
  ): Scan<AtLine> | undefined {
    const [first] = bytes;
    const afterPrompt = next === "after-prompt";
    next = "line";
    if (first === CR || first === LF || first === SPACE && afterPrompt) {
      return { length: 1 };
    }
    if (first === PROMPT && searched === 0 && context.takePrompt()) {
      next = "after-prompt";
      return { length: 1 };
    }
    while (
      searched < bytes.length && bytes[searched] !== CR &&
      bytes[searched] !== LF
    ) searched++;
    const isCrLf = bytes[searched] === CR && bytes[searched + 1] === LF;
    const length = Math.min(bytes.length, searched + (isCrLf ? 2 : 1));

    const header = findHeader(binary, bytes.subarray(0, length));
    if (header) {
      const end = header.length + header.size;
      if (bytes.length < end) return undefined;
      const data = bytes.slice(header.length, end);
      return { length: end, message: { text: header.text, data } };
    }

    if (searched === bytes.length && !last) return undefined;
    const text = decodeText(bytes.subarray(0, searched));
    // Only an echo ends with a bare CR. Otherwise its LF belongs to this line.
    const endsWithCr = length === bytes.length && bytes[length - 1] === CR;
    if (endsWithCr && !last && !/^AT/i.test(text)) return undefined;
    if (text.trim() === "" || !context.acceptLine(text)) return { length };
    if (HAS_BODY.test(text)) next = isCrLf ? "crlf-body" : "lf-body";
    return { length, message: { text } };
  }

  return (bytes, last) => {
    context.checkReading();
    let answer = next.endsWith("body")
      ? scanBody(bytes)
      : scanLine(bytes, last === "clean");
    if (answer === undefined && bytes.length > MAX_LENGTH + MAX_HEADER_LENGTH) {
      next = "line";
      answer = { length: searched, discard: "too-long" };
    }
    if (answer !== undefined) searched = 0;
    return answer;
  };
}

function nextLf(bytes: Uint8Array, from: number): number {
  const index = bytes.indexOf(LF, from);
  return index < 0 ? bytes.length : index;
}

/** A header at the start of `line`. One with an impossible size is plain text. */
function findHeader(
  binary: readonly RegExp[],
  line: Uint8Array,
): { text: string; length: number; size: number } | undefined {
  if (binary.length === 0) return undefined;
  const start = toLatin1(line.subarray(0, MAX_HEADER_LENGTH));
  for (const pattern of binary) {
    const match = pattern.exec(start);
    if (!match || !/^\d+$/.test(match[1]) || +match[1] > MAX_LENGTH) continue;
    const length = match.index + match[0].length;
    const text = decodeText(line.subarray(0, length)).replace(/\r?\n?$/, "");
    return { text, length, size: +match[1] };
  }
}
