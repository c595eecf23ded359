import { decodeTextChunks } from "../../util/saved_text.ts";
import type { Source } from "./source.ts";

const MAX_LINE = 1024 * 1024;

/** The lines of a text file or a pipe, whether LF, CRLF or CR ends them. */
export async function* textLines(
  source: Source,
  signal: AbortSignal,
): AsyncGenerator<string> {
  let unfinished = "";
  let afterCr = false;
  for await (const text of decodeTextChunks(source.chunks(signal))) {
    if (text === "") continue;
    const lines = (afterCr ? text.replace(/^\n/, "") : text).split(
      /\r\r?\n|[\r\n]/,
    );
    afterCr = text.endsWith("\r");
    lines[0] = unfinished + lines[0];
    if (lines[0].length > MAX_LINE) {
      throw new Error(
        `Cannot read ${source.name}: a line is longer than 1 MiB; give it text`,
      );
    }
    unfinished = lines.pop()!;
    yield* lines;
  }
  if (unfinished !== "") yield unfinished;
}
