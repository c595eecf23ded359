import { fromLatin1 } from "../util/latin1.ts";
import { decoderFor } from "../util/saved_text.ts";
import { type Chunks, peek } from "./chunks.ts";
import { fromGzip } from "./gzip.ts";

/** A recording's first line names its version within this many bytes. */
const MAX_HEAD = 4096;
const HEADER = /^\s*\{(?:\s*"[^\n]*)?\s*"baudwire"\s*:/i;
/**
 * Comments, a Markdown fence or the bracket of an array. Before a `HEADER`, they
 * are damage for the parser to report, and not the start of a raw capture.
 */
const PREAMBLE = /^(\s*(#|\/\/|```).*)*\s*\[?/;
/** What may yet become a `HEADER`. */
const UNDECIDED = /^\s*(\{\s*("[^\n]*)?)?$/;

/** The whole characters of a file's first bytes. */
function textOf(head: string): string {
  const bytes = fromLatin1(head.slice(0, MAX_HEAD));
  return decoderFor(bytes).decode(bytes, { stream: true });
}

/**
 * Tells a recording by its first bytes. `all` still gives every byte, unpacked
 * if the file is gzip. `name` is what errors call the file.
 */
export async function peekRecording(
  input: Chunks,
  name: string,
  onGzip: () => void = () => {},
): Promise<{ isRecording: boolean; all: Chunks }> {
  const { head, all } = await peek(
    fromGzip(input, name, onGzip),
    (head) =>
      head.length >= MAX_HEAD ||
      !/^[\xfe\xff]$/.test(head) && !UNDECIDED.test(textOf(head)),
  );
  return { isRecording: HEADER.test(textOf(head).replace(PREAMBLE, "")), all };
}
