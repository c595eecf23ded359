/**
 * `deno task publish`: `deno publish` with the same arguments, but only if the
 * package has a current library for every system. By itself, `deno publish`
 * would publish one without any, and without the page of `plot --web`.
 *
 * @module
 */
import { TARGETS } from "./cross/build.ts";
import { ROOT } from "./cross/toolchain.ts";
import { isPackCurrent, packedTargets } from "./pack.ts";
import { packPage } from "./pack_page.ts";

function refuse(reason: string): never {
  console.error(`Cannot publish: ${reason}; run \`deno task build:all\``);
  Deno.exit(1);
}

const packed = await packedTargets();
const missing = TARGETS.filter((target) => !packed.includes(target));
if (missing.length > 0) {
  refuse(`no library is packed for ${missing.join(", ")}`);
}
if (!await isPackCurrent()) refuse("the Rust sources have changed");
await packPage();

const args = ["publish", ...Deno.args];
const publishing = new Deno.Command(Deno.execPath(), { args, cwd: ROOT });
Deno.exit((await publishing.spawn().status).code);
