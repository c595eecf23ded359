// The conformance suite, and what only the Windows back end does: Windows' Deno
// and our library for it, under Wine.

import assert from "node:assert/strict";
import { join } from "node:path";
import { buildLibrary, cargoFor } from "../../tools/cross/build.ts";
import { CROSS, install, run } from "../../tools/cross/toolchain.ts";
import { denoTest, report } from "./foreign.ts";
import { underWine, windowsPath } from "./wine.ts";

const TARGET = "x86_64-pc-windows-msvc";

await install("windows");
const deno = windowsPath(join(CROSS, "windows/deno.exe"));
const env = { WINDOWS_LIBRARY: windowsPath(await buildLibrary(TARGET)) };

const tests = denoTest(
  // Not pipe_test.ts: unlike Windows, Wine lets a second server take a name.
  ...["listener", "_socket_transport", "tcp", "udp"]
    .map((name) => `src/net/${name}_test.ts`),
  ...["src/connect", "src/serial", "tests/conformance"],
  "tests/cross/windows/conformance.ts",
  "tests/cross/windows/com_port.ts",
);
report("Windows", await underWine([deno, ...tests], env));

const plug = join(CROSS, "windows/home/loop_plug.so");
const source = join(import.meta.dirname!, "loop_plug.c");
await run("cc", ["-shared", "-fPIC", "-Wall", "-Werror", "-o", plug, source]);
report(
  "Windows, with a loop-back plug",
  await underWine([deno, ...denoTest("tests/cross/windows/modem_lines.ts")], {
    ...env,
    WINE_PRELOAD: "/home/loop_plug.so",
  }),
);

Deno.test("Windows: the back end's unit tests pass", async () => {
  const program = join(CROSS, "windows/unit_tests.exe");
  // Cargo hands the program to a runner, which here only copies it.
  const runner = JSON.stringify(["sh", "-c", 'cp "$1" "$0"', program]);
  const config = `--config=target.${TARGET}.runner=${runner}`;
  await cargoFor(TARGET, "test", ["--lib", config]);
  const { code, output } = await underWine([windowsPath(program), "windows"]);
  assert.match(output, /test result: ok\. [1-9]/);
  assert.equal(code, 0);
});
