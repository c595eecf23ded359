import type { Source } from "./source.ts";

const MAX_LINE = 1024 * 1024;

/** The decoder for a text file that begins with `start`: UTF-16 or UTF-8. */
export function decoderFor(start: Uint8Array): TextDecoder {
  const mark = start[0] << 8 | start[1];
  return new TextDecoder(
    mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8",
  );
}

/** The lines of a text file or a pipe, whether LF, CRLF or CR ends them. */
export async function* textLines(
  source: Source,
  signal: AbortSignal,
): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let unfinished = "";
  let afterCr = false;
  for await (const bytes of source.chunks(signal)) {
    const text = (decoder ??= decoderFor(bytes)).decode(bytes, {
      stream: true,
    });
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
