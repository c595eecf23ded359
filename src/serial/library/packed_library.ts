import { Buffer } from "node:buffer";
import { join } from "node:path";
import { isShared, makePrivateFolder } from "./cache_folder.ts";

/** One system's native library, as a module: JSR and `deno compile` carry those. */
export interface PackedLibrary {
  /** Of the library itself, in hex. */
  sha256: string;
  /** Its default export is the library, gzipped and in base64. */
  load(): Promise<{ default: string }>;
}

/** Packed libraries by `Deno.build.target`. */
export type PackedLibraries = Record<string, PackedLibrary>;

/** The name that cargo gives the library on a system. */
export function libraryFileName(os: string = Deno.build.os): string {
  if (os === "windows") return "baudwire.dll";
  return os === "darwin" ? "libbaudwire.dylib" : "libbaudwire.so";
}

/** The SHA-256 of `bytes`, in hex. */
export async function sha256(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", bytes);
  return Buffer.from(digest).toString("hex");
}

/** The packed library for this system. */
export async function packedLibrary(): Promise<PackedLibrary> {
  // Generated, and so absent from a fresh clone. A literal dynamic import may
  // be missing, needs no permission, and is followed by `deno compile`.
  const { libraries } = await import("../../../native/prebuilt/index.js")
    .catch((cause) => {
      throw new Error(
        "Cannot load baudwire's native library: none was packed into this " +
          "program; run `deno task build` in baudwire's clone, then make the " +
          "program again",
        { cause },
      );
    });
  return chooseLibrary(libraries, Deno.build.target);
}

/** The library for `target`, or an error that says how to get one. */
export function chooseLibrary(
  libraries: PackedLibraries,
  target: string,
): PackedLibrary {
  if (Object.hasOwn(libraries, target)) return libraries[target]!;
  throw new Error(
    `Cannot load baudwire's native library: there is none for ${target}, ` +
      `only for ${
        Object.keys(libraries).join(", ")
      }; run \`deno task build\` ` +
      "in a clone on this system and set BAUDWIRE_LIBRARY to the result",
  );
}

/**
 * Makes sure that `folder` holds an intact copy of `library`, and returns its
 * path. The name comes from the content and the file appears by a rename, so
 * versions and processes that run at once do not disturb each other.
 */
export async function unpack(
  library: PackedLibrary,
  folder: string,
): Promise<string> {
  await makePrivateFolder(folder);
  const name = `${library.sha256.slice(0, 16)}-${libraryFileName()}`;
  const path = join(folder, name);
  if (await isIntact(path, library)) return path;

  const bytes = await inflate(library);
  const draft = await Deno.makeTempFile({ dir: folder });
  try {
    await Deno.writeFile(draft, bytes, { mode: 0o755 });
    await Deno.rename(draft, path);
  } catch (error) {
    await Deno.remove(draft);
    // Windows cannot replace a library that a quicker process has loaded.
    if (!await isIntact(path, library)) throw error;
  }
  return path;
}

async function isIntact(
  path: string,
  library: PackedLibrary,
): Promise<boolean> {
  try {
    const info = await Deno.lstat(path);
    return info.isFile && !isShared(info) &&
      await sha256(await Deno.readFile(path)) === library.sha256;
  } catch {
    // Whatever is wrong, writing it again either repairs it or reports it.
    return false;
  }
}

async function inflate(library: PackedLibrary): Promise<Uint8Array> {
  const gzip = Buffer.from((await library.load()).default, "base64");
  const stream = new Blob([gzip]).stream()
    .pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  if (await sha256(bytes) !== library.sha256) {
    throw new Error("the packed library does not match its checksum");
  }
  return bytes;
}
