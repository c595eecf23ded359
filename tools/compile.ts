/**
 * `deno task compile [--target TRIPLE]`: makes `dist/baudwire`, one file that
 * holds Deno's runtime, the command and the native library.
 *
 * @module
 */
import { join } from "node:path";
import { parseArgs } from "node:util";
import config from "../deno.json" with { type: "json" };
import { withCommand } from "./command.ts";
import { commandNotices } from "./notices.ts";
import { NOTICES_PATH, packedTargets } from "./pack.ts";

function fail(reason: string): never {
  console.error(`Cannot compile baudwire: ${reason}`);
  Deno.exit(1);
}

const { target } = parseArgs({
  args: Deno.args,
  options: { target: { type: "string", default: Deno.build.target } },
  strict: false,
}).values;
if (!(await packedTargets()).includes(String(target))) {
  fail(`no library is packed for ${target}; run \`deno task build:all\``);
}

const dist = join(import.meta.dirname!, "../dist");
// A user's --framing module may import any entry.
const entries = Object.values(config.exports)
  .map((entry) => `--include=${join(import.meta.dirname!, "..", entry)}`);
const output = `--output=${join(dist, "baudwire")}`;
if (!await withCommand(["compile", ...entries, output])) {
  fail(
    "`deno compile` failed. If it could not download its runtime, set " +
      `DENORT_BIN to the denort of Deno ${Deno.version.deno}, or use ` +
      "`deno task install`, which needs none",
  );
}
await Deno.writeTextFile(
  join(dist, "NOTICES.md"),
  `${await Deno.readTextFile(NOTICES_PATH)}\n${await commandNotices()}`,
);
