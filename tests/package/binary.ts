/**
 * Compiled binaries. `deno compile` downloads its runtime, denort, which a
 * suite that stays on loopback cannot do. So unless `DENORT_BIN` names one, this
 * Deno only shows what it embeds, and the binary that runs is made by Deno
 * 1.41, the last to be its own runtime, from this Deno's bundle.
 */
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/entries.ts";
import { type Machine, output, TOOLS } from "./machine.ts";

const OLD_DENO = join(TOOLS, "deno-1.41/bin/deno");
const denort = Deno.env.get("DENORT_BIN");

/** What `ship` gives, for the names of tests. */
export const BINARY = denort === undefined
  ? "a bundle compiled by Deno 1.41 (this Deno's binary is only inspected)"
  : "a binary compiled by this Deno";

/** With this environment, `deno compile` downloads nothing. */
export const COMPILE_ENV = { DENORT_BIN: denort ?? Deno.execPath() };

/** Checks that a binary holds the library that is packed in `checkout`. */
export function assertEmbedsLibrary(binary: string, checkout: string): void {
  const module = join(checkout, `native/prebuilt/${Deno.build.target}.js`);
  const [, base64] = /"(.+)"/.exec(Deno.readTextFileSync(module))!;
  assert(readFileSync(binary).includes(base64!), `No library in ${binary}`);
}

/**
 * Moves `binary`, which this Deno compiled from `entry`, or else its equal from
 * Deno 1.41, into the empty folder of another machine. Returns its new path.
 */
export async function ship(
  binary: string,
  entry: string,
  { from, to }: { from: Machine; to: Machine },
): Promise<string> {
  if (denort === undefined) await compileWithOldDeno(from, entry, binary);
  const moved = join(to.project, "program");
  Deno.renameSync(binary, moved);
  return moved;
}

async function compileWithOldDeno(
  machine: Machine,
  entry: string,
  binary: string,
): Promise<void> {
  assert(existsSync(OLD_DENO), "Deno 1.41 is missing; run .ci/package-tools");
  const esbuild = join(machine.folder("deno"), "dl");
  if (!existsSync(esbuild)) {
    Deno.symlinkSync(join(TOOLS, "bundler/dl"), esbuild);
  }

  const cwd = Deno.makeTempDirSync({ dir: machine.root });
  // As TypeScript, for Deno 1.41 to translate the `using` that its V8 lacks.
  const bundle = output(await machine.run(["deno", "bundle", entry]));
  const source = bundle.replaceAll('"node:util"', '"./old_util.js"');
  Deno.writeTextFileSync(join(cwd, "main.ts"), source);
  Deno.copyFileSync(
    join(ROOT, "tests/package/old_util.js"),
    join(cwd, "old_util.js"),
  );
  Deno.removeSync(binary);
  const args = ["--no-check", "--unstable-ffi", "-A", "-o", binary, "main.ts"];
  const env = { DENORT_BIN: OLD_DENO, DENO_DIR: join(cwd, "cache") };
  output(await machine.run([OLD_DENO, "compile", ...args], { cwd, env }));
}
