/**
 * The one place where a file that a person saved becomes text. It is UTF-8,
 * unless a byte order mark says UTF-16, as Windows PowerShell's ">" writes.
 */
import { concat } from "./bytes.ts";

/** The decoder for a file that begins with `start`. It drops the mark. */
export function decoderFor(start: Uint8Array): TextDecoder {
  const mark = start[0] << 8 | start[1];
  return new TextDecoder(
    mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8",
  );
}

/** The text of a whole file. */
export function decodeText(bytes: Uint8Array): string {
  return decoderFor(bytes).decode(bytes);
}

/** The text of a file that comes in pieces of any size. */
export async function* decodeTextChunks(
  chunks: AsyncIterable<Uint8Array>,
): AsyncGenerator<string, void> {
  let decoder: TextDecoder | undefined;
  let start: Uint8Array = new Uint8Array();
  for await (let chunk of chunks) {
    if (!decoder) {
      chunk = start = concat([start, chunk]);
      // The first byte of a mark needs the second.
      if (start.length < 2 && !(start[0] < 0xfe)) continue;
      decoder = decoderFor(start);
    }
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder ? decoder.decode() : decodeText(start);
}
