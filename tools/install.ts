/**
 * `deno task install [--root FOLDER]`: puts a `baudwire` that runs this clone
 * into Deno's folder of installed commands, or into `FOLDER/bin`.
 *
 * @module
 */
import { join } from "node:path";
import { withCommand } from "./command.ts";

const installed = await withCommand([
  "install",
  "--global",
  "--force",
  "--name=baudwire",
  // So that a `--framing` module's "@baudwire/serial" means this clone.
  `--config=${join(import.meta.dirname!, "../deno.json")}`,
]);
Deno.exit(installed ? 0 : 1);
