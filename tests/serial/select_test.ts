import assert from "node:assert/strict";
import { join } from "node:path";
import { cargo, CRATE } from "../../tools/cargo.ts";
import { linuxTest } from "./support.ts";

/**
 * A plain build with the feature would replace the library that the other tests
 * use, and one in another folder would compile every dependency again. So cargo
 * is asked for a static library, and rustc for a shared one beside it.
 */
async function buildWithSelect(): Promise<string> {
  await cargo(
    "rustc",
    "--lib",
    "--features=select",
    "--crate-type=staticlib",
    "--",
    "--crate-type=cdylib",
    "-Copt-level=0",
    "-Clink-arg=-Wl,-z,nodelete",
  );
  const release = join(CRATE, "target/release");
  const { ino } = await Deno.stat(join(release, "libbaudwire.a"));
  for await (const { name } of Deno.readDir(join(release, "deps"))) {
    const path = join(release, "deps", name);
    if (name.endsWith(".a") && (await Deno.stat(path)).ino === ino) {
      return path.replace(/\.a$/, ".so");
    }
  }
  throw new Error(`Cannot find the library that cargo built in ${release}`);
}

linuxTest(
  "the serial suites pass on the select loop that macOS uses",
  async () => {
    const library = await buildWithSelect();
    const code = new TextDecoder("latin1").decode(await Deno.readFile(library));
    assert(!code.includes("epoll_wait"), "the feature had no effect");
    const { success, stdout } = await new Deno.Command(Deno.execPath(), {
      args: [
        ..."test -A --no-check --parallel".split(" "),
        "../conformance/serial_test.ts",
        "busy_test.ts",
        "ending_test.ts",
      ],
      cwd: import.meta.dirname,
      // They mostly wait, so all three run at once on any machine.
      env: { BAUDWIRE_LIBRARY: library, DENO_JOBS: "3", NO_COLOR: "1" },
    }).output();
    assert(success, new TextDecoder().decode(stdout));
  },
);
