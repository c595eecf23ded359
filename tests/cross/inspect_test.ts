import assert from "node:assert/strict";
import { builtLibraryPath } from "../../src/serial/library/library_path.ts";
import { buildLibrary } from "../../tools/cross/build.ts";
import { faults } from "../../tools/cross/inspect.ts";
import { CROSS, install } from "../../tools/cross/toolchain.ts";

const [X64, ARM64] = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
] as const;

Deno.test("a library is fit to ship for its own processor only", async () => {
  const path = await buildLibrary(ARM64);
  assert.deepEqual(await faults(ARM64, path), []);
  assert.deepEqual(await faults(X64, path), ["it is for aarch64"]);
});

Deno.test("a build for this machine is too new to ship", async () => {
  const found = (await faults(X64, builtLibraryPath())).join("; ");
  assert.match(found, /needs glibc 2\.\d+, which is newer than 2\.27/);
  assert.match(found, /needs libgcc_s/);
});

Deno.test("a macOS library is refused if its string table is misaligned", async () => {
  const target = "aarch64-apple-darwin";
  const path = await buildLibrary(target);
  assert.deepEqual(await faults(target, path), []);

  // The load commands follow a header of 32 bytes; each is a type and a size.
  const bytes = await Deno.readFile(path);
  const words = new Uint32Array(bytes.buffer, 0, 1024);
  const [LC_SYMTAB, STROFF, STRSIZE] = [2, 4, 5];
  let at = 8;
  while (words[at] !== LC_SYMTAB) at += words[at + 1] / 4;
  words[at + STROFF] += 4;
  words[at + STRSIZE] -= 4;
  const moved = `${CROSS}/misaligned.dylib`;
  await Deno.writeFile(moved, bytes);
  assert.deepEqual(await faults(target, moved), ["its stroff is misaligned"]);
});

Deno.test("another library lacks the exports", async () => {
  await install("arm64");
  const path = `${CROSS}/arm64/root/usr/aarch64-linux-gnu/lib/libm.so.6`;
  const found = await faults(ARM64, path);
  assert(found.includes("it can be unloaded"));
  assert(found.includes("it does not export port_open"));
});
