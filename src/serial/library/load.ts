import { load } from "./bindings.ts";
import { libraryPath } from "./library_path.ts";

let path: string | undefined;
let library: { close(): void } | undefined;
let users = 0;

/**
 * Makes the functions of `bindings.ts` callable until the result is disposed,
 * which must wait for the calls under way. The library is closed with its last
 * user, or Deno's sanitizer would report it in the first test to open a port.
 */
export async function loadLibrary(): Promise<Disposable> {
  path ??= await libraryPath();
  library ??= load(path);
  users++;
  return {
    [Symbol.dispose](): void {
      if (--users > 0) return;
      library?.close();
      library = undefined;
    },
  };
}
