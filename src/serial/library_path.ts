import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { optionalEnv } from "./environment.ts";

/** The name that cargo gives the library on a system. */
export function libraryFileName(os: string = Deno.build.os): string {
  if (os === "windows") return "baudwire.dll";
  return os === "darwin" ? "libbaudwire.dylib" : "libbaudwire.so";
}

/** Where `deno task build` leaves the library in a clone. */
export function builtLibraryPath(): string {
  const path = `../../native/target/release/${libraryFileName()}`;
  return fileURLToPath(new URL(path, import.meta.url));
}

/** The path of a native library that is known to load. */
// deno-lint-ignore require-await
export async function libraryPath(): Promise<string> {
  const override = optionalEnv("BAUDWIRE_LIBRARY");
  if (override !== undefined) {
    return loadable(resolve(override), "correct or unset BAUDWIRE_LIBRARY");
  }
  return loadable(builtLibraryPath(), "run `deno task build`");
}

/** Loading is the only test that needs no permission but `--allow-ffi`. */
function loadable(path: string, cure: string): string {
  try {
    Deno.dlopen(path, {}).close();
    return path;
  } catch (cause) {
    const reason = cause instanceof Deno.errors.NotCapable
      ? `Deno does not allow it; run with --allow-ffi=${dirname(path)}`
      : `${(cause as Error).message}; ${cure}`;
    throw new Error(`Cannot load ${path}: ${reason}`, { cause });
  }
}
