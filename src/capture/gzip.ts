import { toLatin1 } from "../util/latin1.ts";
import { errorText } from "../util/describe.ts";
import { type Chunks, peek } from "./chunks.ts";

const GZIP = "\x1f\x8b\x08";
/** It may unpack to a thousand times this size. */
const PIECE = 4096;
const OTHER_ARCHIVES = {
  zip: "PK\x03\x04",
  xz: "\xfd7zXZ\0",
  zstd: "\x28\xb5\x2f\xfd",
  bzip2: "BZh9",
  "7z": "7z\xbc\xaf",
};

/** Unpacks gzip, and leaves all else as it is. `name` is for an error. */
export async function* fromGzip(
  chunks: Chunks,
  name: string,
  onFound: () => void,
): Chunks {
  const { head, all } = await peek(
    chunks,
    (head) => head.length >= GZIP.length || !GZIP.startsWith(head),
  );
  if (!head.startsWith(GZIP)) return yield* all;
  onFound();
  // Unlike `DecompressionStream`, this reads a log that was appended to.
  const gunzip = (await import("node:zlib")).createGunzip();
  const unpacked: Uint8Array[] = [];
  let onError: (error: Error) => void;
  gunzip.on("data", (bytes) => unpacked.push(new Uint8Array(bytes)));
  gunzip.on("error", (error) => onError(error));

  /** Gives what was unpacked before a fault, and only then throws. */
  async function* step(
    start: (done: (error?: unknown) => void) => void,
  ): Chunks {
    const error = await new Promise((resolve) => start(onError = resolve));
    yield* unpacked.splice(0);
    if (!error) return;
    throw new Error(
      `Cannot unpack all of ${name}: its gzip data is cut off or damaged ` +
        `(${errorText(error)})`,
    );
  }

  try {
    for await (const chunk of all) {
      for (let at = 0; at < chunk.length; at += PIECE) {
        // Bytes that are not gzip follow the data, and gzip ignores them too.
        if (gunzip.readableEnded) return;
        yield* step((done) =>
          gunzip.write(chunk.subarray(at, at + PIECE), done)
        );
      }
    }
    if (gunzip.readableEnded) return;
    yield* step((done) => gunzip.on("end", done).end());
  } finally {
    gunzip.destroy();
  }
}

/** The name of the archive format that `sample` begins like, but for gzip. */
export function otherArchive(sample: Uint8Array): string | undefined {
  const head = toLatin1(sample.subarray(0, 8));
  return Object.entries(OTHER_ARCHIVES)
    .find(([, magic]) => head.startsWith(magic))?.[0];
}
