// The conformance suite, and what only the Windows back end does: Windows' Deno
// and our library for it, under Wine.

import { join } from "node:path";
import { buildLibrary } from "../../native/cross/build.ts";
import { CROSS, install } from "../../native/cross/toolchain.ts";
import { denoTest, report } from "./foreign.ts";
import { underWine, windowsPath } from "./wine.ts";

await install("windows");
const library = await buildLibrary("x86_64-pc-windows-msvc");
const tests = denoTest(
  "tests/conformance",
  "tests/cross/windows/conformance.ts",
  "tests/cross/windows/com_port.ts",
);
report(
  "Windows",
  await underWine([windowsPath(join(CROSS, "windows/deno.exe")), ...tests], {
    WINDOWS_LIBRARY: windowsPath(library),
  }),
);
