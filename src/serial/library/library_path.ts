import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { cacheFolders, cachePermissions } from "./cache_folder.ts";
import { optionalEnv } from "./environment.ts";
import {
  libraryFileName,
  type PackedLibrary,
  packedLibrary,
  unpack,
} from "./packed_library.ts";

/** Where `deno task build` leaves the library in a clone. */
export function builtLibraryPath(): string {
  const path = `../../../native/target/release/${libraryFileName()}`;
  return fileURLToPath(new URL(path, import.meta.url));
}

/**
 * The path of a native library that is known to load: `BAUDWIRE_LIBRARY`, a
 * clone's own build, or the packed one. Exactly one of them is tried, so that
 * a library never runs with bindings that were made for another.
 */
export async function libraryPath(): Promise<string> {
  const override = optionalEnv("BAUDWIRE_LIBRARY");
  if (override !== undefined) {
    return loadable(resolve(override), "correct or unset BAUDWIRE_LIBRARY");
  }
  if (isClone()) return loadable(builtLibraryPath(), "run `deno task build`");
  return await unpackedPath(await packedLibrary());
}

/**
 * Bundles and compiled binaries have `file:` URLs too, but a path relative to
 * theirs is not ours: a compiled binary's lies in the shared temporary folder.
 */
function isClone(): boolean {
  const { protocol, pathname } = new URL(import.meta.url);
  return protocol === "file:" && !Deno.build.standalone &&
    pathname.endsWith("/src/serial/library/library_path.ts");
}

/** Loading is the only test that needs no permission but `--allow-ffi`. */
function tryLoading(path: string): void {
  Deno.dlopen(path, {}).close();
}

function loadable(path: string, advice: string): string {
  try {
    tryLoading(path);
    return path;
  } catch (cause) {
    const reason = isForbidden(cause)
      ? `Deno does not allow it; run with --allow-ffi=${dirname(path)}`
      : `${describe(cause)}; ${advice}`;
    throw new Error(`Cannot load ${path}: ${reason}`, { cause });
  }
}

/** Any failure moves on to the next folder: read-only, full, `noexec`... */
async function unpackedPath(library: PackedLibrary): Promise<string> {
  const errors: unknown[] = [];
  for (const findFolder of cacheFolders()) {
    try {
      const path = await unpack(library, await findFolder());
      tryLoading(path);
      return path;
    } catch (error) {
      errors.push(error);
    }
  }
  const [first] = errors;
  const reason = isForbidden(first)
    ? `Deno does not allow it; run with ${cachePermissions()}`
    : `${errors.map(describe).join("; ")}; ` +
      "set BAUDWIRE_CACHE to a folder that only you can write, " +
      "or BAUDWIRE_LIBRARY to a library built for this system";
  throw new Error(`Cannot load baudwire's native library: ${reason}`, {
    cause: first,
  });
}

/** Deno says this twice before the system's own reason. */
function describe(error: unknown): string {
  return (error as Error).message.replaceAll("Could not open library: ", "");
}

function isForbidden(error: unknown): boolean {
  return (error as Error).name === "NotCapable";
}
