/**
 * What `compile.ts` and `install.ts` share.
 *
 * @module
 */
import { join } from "node:path";

/** The entry module of the `baudwire` command. */
export const ENTRY: string = join(import.meta.dirname!, "../src/cli/main.ts");

/**
 * Runs a Deno subcommand on the entry module of the `baudwire` command, with
 * the flags that were given to the task. Returns whether it succeeded.
 */
export async function withCommand(args: string[]): Promise<boolean> {
  // It opens whatever port, file, socket or module its user names.
  const all = [...args, "--allow-all", ...Deno.args, ENTRY];
  const child = new Deno.Command(Deno.execPath(), { args: all }).spawn();
  return (await child.status).success;
}
