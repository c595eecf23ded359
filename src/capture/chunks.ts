import { fromLatin1, toLatin1 } from "../util/latin1.ts";

/** An input in pieces. The steps that prepare a file take and give these. */
export type Chunks = AsyncGenerator<Uint8Array>;

/** Reads until `enough` accepts the beginning; `all` still gives every chunk. */
export async function peek(
  chunks: Chunks,
  enough: (head: string) => boolean,
): Promise<{ head: string; all: Chunks }> {
  let head = "";
  while (!enough(head)) {
    const { done, value } = await chunks.next();
    if (done) break;
    head += toLatin1(value);
  }
  async function* all(): Chunks {
    if (head !== "") yield fromLatin1(head);
    yield* chunks;
  }
  return { head, all: all() };
}
