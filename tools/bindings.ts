/**
 * Generates `src/serial/library/bindings.ts` from the Rust source.
 *
 * @module
 */
import { join } from "node:path";
import { cargo, CRATE } from "./cargo.ts";

/** Where the bindings are committed. */
export const BINDINGS_PATH: string = join(
  CRATE,
  "../src/serial/library/bindings.ts",
);

/** What the file at {@linkcode BINDINGS_PATH} should hold. */
export async function generateBindings(): Promise<string> {
  const generated = await cargo("run", "--example", "bindgen");
  // deno_bindgen's `load` forgets the library, which could then never be closed.
  return await format(
    generated
      .replace(
        'load(path: string = "")',
        "load(path: string): { close(): void }",
      )
      .replace("const { symbols: symbols_ } =", "const library =")
      .replace(
        "symbols = symbols_;",
        "symbols = library.symbols; return library;",
      )
      .replace("file directly.", "file: run `deno task build --bindings`."),
  );
}

async function format(source: string): Promise<string> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["fmt", "--ext=ts", "-"],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const [{ success, stdout }] = await Promise.all([
    child.output(),
    new Blob([source]).stream().pipeTo(child.stdin),
  ]);
  if (!success) throw new Error("Cannot format the generated bindings");
  return new TextDecoder().decode(stdout);
}
