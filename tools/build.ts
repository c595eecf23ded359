/**
 * `deno task build`: the native library for this machine, and the page of
 * `plot --web`. With `--bindings`, also the library's TypeScript bindings, after a change to an exported function.
 *
 * @module
 */
import { BINDINGS_PATH, generateBindings } from "./bindings.ts";
import { cargo } from "./cargo.ts";
import { packBuild } from "./pack.ts";
import { packPage } from "./pack_page.ts";

try {
  await cargo("build");
  if (Deno.args.includes("--bindings")) {
    await Deno.writeTextFile(BINDINGS_PATH, await generateBindings());
  }
  await packBuild();
  await packPage();
} catch (error) {
  console.error((error as Error).message);
  Deno.exit(1);
}
