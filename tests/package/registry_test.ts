import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { builtLibraryPath } from "../../src/serial/library/library_path.ts";
import { assertFails, Machine, output, publish } from "./machine.ts";
import { MockRegistry } from "./mock_registry.ts";
import {
  assertCommandWorks,
  assertLoadsFraming,
  assertPlots,
  assertReads,
  documentedFlags,
  ONE_SENTENCE,
  testWithRecording,
  writeProgram,
} from "./scenario.ts";

const NOBODY = 65534;
const program = (...flags) => ["deno", "run", ...flags, "main.ts"];

testWithRecording("from the registry", async (t, recording) => {
  await using registry = new MockRegistry();
  const { stderr } = await publish(registry);
  await using machine = new Machine(registry);
  writeProgram(machine);

  await t.step("the package is clean, and holds only what users need", () => {
    assert.doesNotMatch(stderr, /warning/i);
    const wanted =
      /^\/(deno\.json|mod\.ts|LICENSE|(README|CHANGELOG)\.md|docs\/|src\/|native\/prebuilt\/)/;
    const unwanted = [...registry.files.keys()]
      .filter((path) => !wanted.test(path) || path.endsWith("_test.ts"));
    assert.deepEqual(unwanted, []);
  });

  await t.step("it holds the crates' notices", () => {
    const notices = new TextDecoder()
      .decode(registry.files.get("/native/prebuilt/NOTICES.md"));
    assert.match(notices, /^- serialport \S+: MPL-2\.0; .*https:/m);
    assert.match(notices, /Mozilla Public License,? (Version|v\.) 2\.0/);
  });

  await t.step("a program type-checks against it", async () => {
    output(await machine.run(["deno", "check", "main.ts"]));
  });

  await t.step("importing needs no permission", async () => {
    const imports = ["", "/framing", "/protocols", "/testing"]
      .map((entry) => `import "jsr:@baudwire/serial${entry}";`);
    Deno.writeTextFileSync(join(machine.project, "all.ts"), imports.join(""));
    output(await machine.run(["deno", "run", "all.ts"]));
  });

  const flags = documentedFlags("HOME", machine.home);
  await t.step("the documented permissions read a recording", async () => {
    await assertReads(machine, program(...flags), recording);
  });

  await t.step("without any one of them, the error names them", async () => {
    for (const left of flags) {
      const fewer = flags.filter((flag) => flag !== left);
      const outcome = await machine.run(program(...fewer));
      outcome.stderr = outcome.stderr
        .replaceAll('"', "").replaceAll("$HOME", machine.home);
      assertFails(outcome, `run with ${flags.join(" ")}`);
    }
  });

  const cli = "jsr:@baudwire/serial/cli";
  await t.step("the command runs", async () => {
    await assertCommandWorks(machine, ["deno", "run", "-A", cli], recording);
  });

  await t.step("its page opens", async () => {
    await assertPlots(machine, ["deno", "run", "-A", cli]);
  });

  await t.step("installed, it loads a framing of the user's", async () => {
    output(
      await machine.run(["deno", "install", "-gA", "-n", "baudwire", cli]),
    );
    const baudwire = join(machine.home, ".deno/bin/baudwire");
    await assertLoadsFraming(machine, baudwire, "jsr:@baudwire/serial");
    // As `infer` writes it.
    await assertLoadsFraming(machine, baudwire, "@baudwire/serial/framing");
  });
});

Deno.test("the published loader", async (t) => {
  await using registry = new MockRegistry();
  await publish(registry, "--no-check");
  await using machine = new Machine(registry);
  writeProgram(machine);

  const cache = join(machine.home, ".cache/baudwire");
  const narrow = program(...documentedFlags("HOME", machine.home));
  const reads = (command, options) =>
    assertReads(machine, command, ONE_SENTENCE, options);

  await t.step("copes with several first runs at once", async () => {
    output(await machine.run(["deno", "cache", "main.ts"]));
    await Promise.all([1, 2, 3, 4].map(() => reads(narrow)));
    assert.equal(readdirSync(cache).length, 1);
    assert.equal(Deno.statSync(cache).mode & 0o777, 0o700);
  });

  await t.step("repairs a library that was cut short", async () => {
    const library = join(cache, readdirSync(cache)[0]);
    const { size } = Deno.statSync(library);
    Deno.truncateSync(library, size >> 1);
    await reads(narrow);
    assert.equal(Deno.statSync(library).size, size);
  });

  for (const variable of ["BAUDWIRE_CACHE", "XDG_CACHE_HOME"]) {
    await t.step(`obeys ${variable}`, async () => {
      const folder = join(machine.root, variable);
      const flags = documentedFlags("BAUDWIRE_CACHE", folder)
        .map((flag) => flag.replace("=BAUDWIRE_CACHE", `=${variable}`));
      await reads(program(...flags), { env: { [variable]: folder } });
      assert.equal(readdirSync(folder).length, 1);
    });
  }

  await t.step("refuses a BAUDWIRE_CACHE that others can write", async () => {
    const shared = machine.folder("shared");
    Deno.chmodSync(shared, 0o777);
    const env = { BAUDWIRE_CACHE: shared };
    const outcome = await machine.run(program("-A"), { env });
    assertFails(outcome, `other users can write to ${shared}`);
    assert.deepEqual(readdirSync(shared), []);
  });

  await t.step("obeys BAUDWIRE_LIBRARY, and nothing else then", async () => {
    const library = join(machine.folder("lib"), "own.so");
    const command = program(...documentedFlags("BAUDWIRE_LIBRARY", library));
    const env = { BAUDWIRE_LIBRARY: library };
    const outcome = await machine.run(program("-A"), { env });
    assertFails(outcome, "correct or unset BAUDWIRE_LIBRARY");
    Deno.copyFileSync(builtLibraryPath(), library);
    await reads(command, { env });
  });

  await t.step("does without a home", async () => {
    await reads(program("-A"), { env: { HOME: "" } });
    assert.deepEqual(readdirSync(machine.temp), [`baudwire-${Deno.uid()}`]);
  });

  // Only root can give a folder away; and root would write to a read-only one.
  const isRoot = Deno.uid() === 0;
  if (isRoot) {
    await t.step("passes over another user's folder", async () => {
      const home = machine.folder("other");
      const foreign = machine.folder("other/.cache/baudwire");
      Deno.chownSync(foreign, NOBODY, NOBODY);
      const flags = ["env", "read", "write", "ffi"].map((n) => `--allow-${n}`);
      await reads(program(...flags), { env: { HOME: home } });
      assert.deepEqual(readdirSync(foreign), []);
    });
    const chown = ["/bin/chown", "-R", String(NOBODY), machine.root];
    output(await machine.run(chown));
  }
  const user = isRoot ? { uid: NOBODY, gid: NOBODY } : {};

  await t.step("uses a cache that has become read-only", async () => {
    using _ = readOnly(cache);
    await reads(narrow, user);
  });

  await t.step("uses the temporary folder if home is read-only", async () => {
    Deno.removeSync(join(machine.home, ".cache"), { recursive: true });
    using _ = readOnly(machine.home);
    const flags = ["read", "write", "ffi"]
      .map((name) => `--allow-${name}=${machine.temp}`);
    await reads(program(...flags), user);
    await reads(program("-A"), user);
    assert(!existsSync(cache));
    assert(
      existsSync(join(machine.temp, `baudwire-${user.uid ?? Deno.uid()}`)),
    );
  });

  await t.step("says what to do if nothing can be written", async () => {
    using home = readOnly(machine.home);
    const env = { TMPDIR: home.folder };
    const outcome = await machine.run(program("-A"), { ...user, env });
    assertFails(outcome, "set BAUDWIRE_CACHE");
  });
});

function readOnly(folder) {
  Deno.chmodSync(folder, 0o500);
  return { folder, [Symbol.dispose]: () => Deno.chmodSync(folder, 0o700) };
}
