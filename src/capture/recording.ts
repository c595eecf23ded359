import { type NumberedEvent, Parser } from "../recording/_parser.ts";
import { type Chunks, peek } from "./chunks.ts";
import { fromUtf16 } from "./text_log.ts";

/** A recording's first line names its version within this many bytes. */
const MAX_HEAD = 4096;
const HEADER = /^\s*\{(?:\s*"[^\n]*)?\s*"baudwire"\s*:/;
/**
 * Comments, a Markdown fence or the bracket of an array. Before a `HEADER`, they
 * are damage for the parser to report, and not the start of a raw capture.
 */
const PREAMBLE = /^(\s*(#|\/\/|```).*)*\s*\[?/;
/** What may yet become a `HEADER`. */
const UNDECIDED = /^\s*(\{\s*("[^\n]*)?)?$/;

/** The start of a text without its byte order mark, whether UTF-8 or UTF-16. */
function plain(head: string): string {
  return /^(\xff\xfe|\xfe\xff|[\xff\xfe]$)/.test(head)
    ? head.slice(2).replaceAll("\0", "")
    : head.replace(/^\xef(\xbb(\xbf|$)|$)/, "");
}

/**
 * Tells a recording from a raw capture by its first bytes. A recording gives
 * `events`; for all else, `chunks` still gives every byte.
 * `name` is for errors.
 */
export async function detectRecording(
  input: Chunks,
  name: string,
): Promise<
  | { events: AsyncGenerator<NumberedEvent>; chunks?: undefined }
  | { events?: undefined; chunks: Chunks }
> {
  const { head, all } = await peek(
    input,
    (head) => head.length >= MAX_HEAD || !UNDECIDED.test(plain(head)),
  );
  return HEADER.test(plain(head.slice(0, MAX_HEAD)).replace(PREAMBLE, ""))
    ? { events: new Parser(name).parseChunks(fromUtf16(all, () => {})) }
    : { chunks: all };
}
