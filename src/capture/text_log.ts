/**
 * Undoes what editors, shells and version control do to a saved text log.
 * Each step judges by the input's beginning, and leaves all else as it is.
 */
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import {
  decoderFor,
  decodeText,
  decodeTextChunks,
} from "../util/saved_text.ts";
import { textShare } from "../util/text_share.ts";
import { type Chunks, peek } from "./chunks.ts";

/** A DSMR telegram's last line, whose CRC covers the CRLFs before it. */
const TELEGRAM_END = /[\r\n]![\dA-F]{4}[\r\n]/i;
/** The end of a sentence, or of a telegram's line; binary rarely has one. */
const LINE_END =
  /(?:[ -~]{5}(?:\*[\dA-F]{2}|\))|[\r\n]![\dA-F]{4})(\r*\n|\r)/gi;
/** How much of a line is kept to tell what it is. */
const CONTEXT = 160;

/** UTF-16 with a byte order mark, as PowerShell saves it, becomes UTF-8. */
export async function* fromUtf16(chunks: Chunks, onFound: () => void): Chunks {
  const { head, all } = await peek(
    chunks,
    (head) => head.length >= (/^[\xfe\xff]/.test(head) ? 8 : 1),
  );
  const start = fromLatin1(head.slice(0, 8));
  const { encoding } = decoderFor(start);
  // Binary can begin like a byte order mark, but does not go on as ASCII.
  const isText = /^[\t\n\r -~]{2}/.test(decodeText(start));
  if (encoding === "utf-8" || !isText) return yield* all;
  onFound();
  const encoder = new TextEncoder();
  for await (const text of decodeTextChunks(all)) yield encoder.encode(text);
}

/**
 * The line end that has replaced CRLF in `head`, if that keeps its protocol
 * from framing. NMEA is as good with LF, so such a log keeps its own offsets.
 */
function foreignLineEnd(head: string): string | undefined {
  if (textShare(fromLatin1(head)) < 0.8) return undefined;
  const ends = Array.from(head.matchAll(LINE_END), (match) => match[1]);
  // The chunk may have ended between a CR and its LF.
  if (ends.length > 1 && head.endsWith("\r")) ends.pop();
  const count = (end: string) => ends.filter((found) => found === end).length;
  const isCommon = (end: string) => 4 * count(end) > count("\r\n");
  if (isCommon("\r\r\n")) return "CR CR LF";
  if (isCommon("\r")) return "CR";
  return TELEGRAM_END.test(head) && isCommon("\n") ? "LF" : undefined;
}

/**
 * Makes a function that gives CRLF to the lines of NMEA and DSMR, and to no
 * others: a binary frame between them may hold CR and LF too.
 */
function lineEndRestorer(ends: RegExp): (text: string) => string {
  let line = "";
  let inTelegram = false;
  return (text) =>
    text.split(ends).map((part, i) => {
      if (i % 2 === 0) {
        line = (line + part).slice(-CONTEXT);
        return part;
      }
      // deno-lint-ignore no-control-regex
      const isBinary = /[\x01\x04-\x08\x0e-\x1f]/.test(line);
      inTelegram = /\/\w{3}[ -~]*$/.test(line) || inTelegram && !isBinary;
      const isSentence = /[ -~]{5}\*[\dA-F]{2}$/i.test(line);
      const end = inTelegram || isSentence ? "\r\n" : part;
      if (isSentence || line.startsWith("!")) inTelegram = false;
      line = "";
      return end;
    }).join("");
}

/** Gives a log of NMEA or DSMR its CRLFs back. */
export async function* restoreLineEnds(
  chunks: Chunks,
  onFound: (lineEnd: string) => void,
): Chunks {
  // A live pipe must not be held up for longer than its first message takes.
  const { head, all } = await peek(
    chunks,
    (head) =>
      head.length >= 4096 || /[*!][\dA-F]{2,4}(\n|\r+[^\r])/i.test(head) ||
      textShare(fromLatin1(head)) < 0.8,
  );
  const lineEnd = foreignLineEnd(head);
  if (lineEnd === undefined) return yield* all;
  onFound(lineEnd);
  const restore = lineEndRestorer(
    lineEnd === "CR CR LF" ? /(\r{0,2}\n|\r)/ : /(\r?\n|\r)/,
  );
  let held = "";
  for await (const chunk of all) {
    const text = held + toLatin1(chunk);
    // The next chunk may bring these CRs their LF.
    held = /\r*$/.exec(text.slice(-2))![0];
    const whole = text.slice(0, text.length - held.length);
    yield fromLatin1(restore(whole));
  }
  yield fromLatin1(restore(held));
}

/** Why an editor or a shell may have caused these skipped bytes. */
export function explainSkipped(bytes: Uint8Array): string | undefined {
  const text = toLatin1(bytes.subarray(-4096));
  if (/[^\r]\n![\dA-F]{4}\r?\n|\r![\dA-F]{4}\r/i.test(text)) {
    return "Some telegrams have other line ends than CRLF, which DSMR's CRC " +
      "covers; convert the file's line ends to CRLF.";
  }
  if (/\n![\dA-F]{4}[ \t]+[\r\n]/i.test(text)) {
    return "Some telegrams' lines end in spaces, which breaks DSMR's CRC.";
  }
}

/** Whether the input stops after a checksum, short of its line end. */
export function lacksLastLineEnd(tail: string): boolean {
  return /(\*[\dA-F]{2}|\n![\dA-F]{4}\r?)$/i.test(tail);
}
