/**
 * Builds the native library for every supported system, checks each, and packs
 * them for publishing. It runs on x64 Linux.
 */
import { buildLibrary, TARGETS } from "./cross/build.ts";
import { faults } from "./cross/inspect.ts";
import { pack } from "./pack.ts";

const libraries: Record<string, string> = {};
for (const target of TARGETS) {
  const path = await buildLibrary(target);
  const found = await faults(target, path);
  if (found.length > 0) {
    throw new Error(`Cannot ship ${path}: ${found.join("; ")}`);
  }
  libraries[target] = path;
}
await pack(libraries);
for (const [target, path] of Object.entries(libraries)) {
  const { size } = await Deno.stat(path);
  console.log(`Packed ${target} (${Math.round(size / 1024)} KiB)`);
}
