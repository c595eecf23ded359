import { concat } from "../../util/bytes.ts";

const MAX_SIZE = 1024 * 1024;

/** The whole of a file or a pipe. It throws as soon as it is past 1 MiB. */
export async function readSmallFile(path: string): Promise<Uint8Array> {
  const parts = [];
  let size = 0;
  for await (const chunk of (await Deno.open(path)).readable) {
    if ((size += chunk.length) > MAX_SIZE) {
      throw new Error("it is larger than 1 MiB");
    }
    parts.push(chunk);
  }
  return concat(parts);
}
