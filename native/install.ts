/**
 * `deno task install [--root FOLDER]`: puts a `baudwire` that runs this clone
 * into Deno's folder of installed commands, or into `FOLDER/bin`.
 *
 * @module
 */
import { withCommand } from "./command.ts";

const installed = await withCommand([
  "install",
  "--global",
  "--force",
  "--name=baudwire",
  // The command needs no imports, and deno.json's would all be downloaded.
  "--no-config",
]);
Deno.exit(installed ? 0 : 1);
