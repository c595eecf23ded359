// A clone holds what is committed: changes in the work tree are not tested here.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { TARGETS } from "../../tools/cross/build.ts";
import { ROOT } from "../support/entries.ts";
import { assertEmbedsLibrary, BINARY, COMPILE_ENV, ship } from "./binary.ts";
import { assertFails, Machine, output, run } from "./machine.ts";
import {
  assertCommandWorks,
  assertLoadsFraming,
  assertPlots,
  assertReads,
  testWithRecording,
  writeProgram,
} from "./scenario.ts";

testWithRecording("from a clone", async (t, recording) => {
  await using machine = new Machine();
  const clone = join(machine.root, "baudwire");
  output(await run(["git", "clone", pathToFileURL(ROOT).href, clone]));
  writeProgram(machine, clone);

  const release = join(clone, "native/target/release");
  const program = ["deno", "run", `--allow-ffi=${release}`, "main.ts"];
  // Tasks keep this process's environment, which has cargo.
  const task = (args, env) =>
    run([Deno.execPath(), "task", ...args], { cwd: clone, env });

  await t.step("unbuilt, it passes the checks of publishing", async () => {
    const publish = ["deno", "publish", "--dry-run"];
    const outcome = await machine.run(publish, { cwd: clone });
    output(outcome);
    assert.doesNotMatch(outcome.stderr, /warning/i);
  });

  await t.step("unbuilt, it says what to run", async () => {
    assertFails(await machine.run(program), "run `deno task build`");
    const plot = [
      "deno",
      "run",
      "-A",
      join(clone, "src/cli/main.ts"),
      "plot",
      "-",
      "--web",
    ];
    assertFails(await machine.run(plot), "run `deno task build`");
  });

  const publish = () =>
    task(["publish", "--dry-run", "--allow-dirty", "--no-check"]);

  await t.step("unbuilt, `deno task publish` refuses", async () => {
    assertFails(
      await publish(),
      "no library is packed for x86_64-unknown-linux",
    );
  });

  await t.step("built, it needs --allow-ffi and no more", async () => {
    // The dependencies need not be compiled a second time.
    Deno.mkdirSync(join(clone, "native/target"));
    const built = join(ROOT, "native/target/release");
    output(await run(["cp", "-a", built, release]));
    Deno.removeSync(join(release, "libbaudwire.so"));
    output(await task(["build"]));
    assert.equal(
      output(await run(["git", "status", "-s"], { cwd: clone })),
      "",
    );

    await assertReads(machine, program, recording);
    assertFails(
      await machine.run(["deno", "run", "main.ts"]),
      `run with --allow-ffi=${release}`,
    );
  });

  await t.step("it loads its build, and never what was packed", async () => {
    await assertReads(machine, ["deno", "run", "-A", "main.ts"]);
    assert(!existsSync(join(machine.home, ".cache/baudwire")));
  });

  const inPack = async (call) => {
    const code = `import * as p from "./tools/pack.ts"; await p.${call};`;
    output(await run([Deno.execPath(), "eval", code], { cwd: clone }));
    return readdirSync(join(clone, "native/prebuilt")).sort();
  };

  await t.step(
    "`deno task publish` needs every system's current library",
    async () => {
      assertFails(await publish(), "no library is packed for aarch64");
      const library = join(release, "libbaudwire.so");
      const all = Object.fromEntries(TARGETS.map((name) => [name, library]));
      await inPack(`pack(${JSON.stringify(all)})`);
      output(await publish());
      Deno.writeTextFileSync(join(clone, "native/src/later.rs"), "// new\n");
      assertFails(await publish(), "the Rust sources have changed");
    },
  );

  await t.step("a build keeps a packed release until it is stale", async () => {
    const { target } = Deno.build;
    const other = "x86_64-pc-windows-msvc";
    const own = ["NOTICES.md", "index.js", `${target}.js`];
    const both = [...own, `${other}.js`].sort();
    const library = join(release, "libbaudwire.so");
    const libraries = JSON.stringify({ [target]: library, [other]: library });

    assert.deepEqual(await inPack(`pack(${libraries})`), both);
    assert.deepEqual(await inPack("packBuild()"), both);
    Deno.writeTextFileSync(join(clone, "native/src/changed.rs"), "// new\n");
    assert.deepEqual(await inPack("packBuild()"), own);
  });

  await t.step("`deno compile` of a program embeds the library", async () => {
    const compile = ["deno", "compile", "-A", "-o", "app", "main.ts"];
    output(await machine.run(compile, { env: COMPILE_ENV }));
    assertEmbedsLibrary(join(machine.project, "app"), clone);
  });

  await t.step("`deno task install` puts the command on the PATH", async () => {
    const root = machine.folder("installed");
    output(await task(["install", "--root", root]));
    const env = { PATH: `${root}/bin:${machine.folder("bin")}` };
    await assertCommandWorks(machine, ["baudwire"], recording, { env });
    await assertPlots(machine, ["baudwire"], { env });
    await assertLoadsFraming(
      machine,
      `${root}/bin/baudwire`,
      "@baudwire/serial",
    );
  });

  await t.step("`deno task compile` names a target that it lacks", async () => {
    const args = ["compile", "--target", "aarch64-apple-darwin"];
    assertFails(await task(args, COMPILE_ENV), "run `deno task build:all`");
  });

  await t.step(
    `the command runs alone as ${BINARY}`,
    async () => {
      output(await task(["compile"], COMPILE_ENV));
      const binary = join(clone, "dist/baudwire");
      assertEmbedsLibrary(binary, clone);
      const notices = Deno.readTextFileSync(join(clone, "dist/NOTICES.md"));
      for (const name of ["serialport", "papaparse", "uplot", "yaml"]) {
        assert.match(notices, RegExp(`^## .*\\b${name}[ @]`, "m"));
      }
      const bytes = readFileSync(binary);
      for (const text of ["includes uPlot", "Papa Parse", "YAMLParseError"]) {
        assert(bytes.includes(text), `It lacks ${text}`);
      }
      assert(!bytes.includes("ESBUILD_BINARY_PATH"), "It has the bundler");

      await using to = new Machine();
      const entry = join(clone, "src/cli/main.ts");
      const command = await ship(binary, entry, { from: machine, to });
      Deno.removeSync(clone, { recursive: true });
      await assertCommandWorks(to, [command], recording, { env: { PATH: "" } });
      await assertPlots(to, [command], { env: { PATH: "" } });
    },
  );
});
