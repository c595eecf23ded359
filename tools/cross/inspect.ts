/**
 * Checks a built library for what would keep it from loading. For macOS, whose
 * libraries cannot be run here, this is the only check that they get.
 */
import { join } from "node:path";
import * as bindings from "../../src/serial/library/bindings.ts";
import { GLIBC, MACOS, osOf, type Target } from "./build.ts";
import { CROSS } from "./toolchain.ts";

/** The libraries that every installation of a system has. */
const ALWAYS_THERE = {
  linux: /^(lib(c|dl|m|pthread|rt|util)\.so|ld-linux)/,
  windows:
    /^(api-ms-win-|(advapi32|bcryptprimitives|cfgmgr32|kernel32|ntdll|setupapi)\.dll)/i,
  darwin: /^\/(usr\/lib|System\/Library\/Frameworks)\//,
};

/** The arguments of an LLVM tool, and what to pick from its output. */
type Query = readonly [command: string, pattern: RegExp];

const EXPORTS = {
  linux: ["nm --dynamic --defined-only", / T (\w+)/g],
  windows: ["readobj --coff-exports", /Name: (\w+)$/gm],
  darwin: ["objdump --macho --exports-trie", /^0x\w+ +_(\w+)/gm],
} as const;

async function query(path: string, [line, pattern]: Query): Promise<string[]> {
  const [tool, ...args] = line.split(" ");
  const tools = join(CROSS, "rust/lib/rustlib/x86_64-unknown-linux-gnu/bin");
  const { success, stdout } = await new Deno.Command(`${tools}/llvm-${tool}`, {
    args: [...args, path],
  }).output();
  const matches = new TextDecoder().decode(stdout).matchAll(pattern);
  const found = [...matches].map((match) => match[1]);
  if (success && found.length > 0) return found;
  throw new Error(`Cannot inspect ${path}: llvm-${line} shows no ${pattern}`);
}

function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, "en", { numeric: true });
}

/** What is wrong with the library at `path`, as one for `target`. */
export async function faults(target: Target, path: string): Promise<string[]> {
  const os = osOf(target);
  const found: string[] = [];

  const [arch] = await query(path, ["readobj --file-header", /^Arch: (.+)/gm]);
  if (!target.startsWith(`${arch}-`)) found.push(`it is for ${arch}`);

  const exported = await query(path, EXPORTS[os]);
  for (const name of Object.keys(bindings)) {
    if (name !== "load" && !exported.includes(name)) {
      found.push(`it does not export ${name}`);
    }
  }

  const needs: Query = ["readobj --needed-libs", /^ {2}(\S+)$/gm];
  for (const name of await query(path, needs)) {
    // A Mach-O library lists itself too.
    if (name === "@rpath/libbaudwire.dylib") continue;
    if (!ALWAYS_THERE[os].test(name)) found.push(`it needs ${name}`);
  }

  const atMost = async (what: string, limit: string, versions: Query) => {
    const newest = (await query(path, versions)).sort(compareVersions).at(-1)!;
    if (compareVersions(newest, limit) <= 0) return;
    found.push(`it needs ${what} ${newest}, which is newer than ${limit}`);
  };
  if (os === "linux") {
    await atMost("glibc", GLIBC, ["objdump -p", /GLIBC_([\d.]+)/g]);
    const [flags] = await query(path, ["readobj -d", /DynamicSection([^]*)/g]);
    if (!flags.includes("NODELETE")) found.push("it can be unloaded");
  } else if (os === "darwin") {
    await atMost("macOS", MACOS, ["objdump -p", /minos ([\d.]+)/g]);
    for (const table of ["symoff", "stroff"]) {
      const pattern = new RegExp(`^ *${table} (\\d+)`, "gm");
      const [offset] = await query(path, ["objdump -p", pattern]);
      if (Number(offset) % 8 !== 0) found.push(`its ${table} is misaligned`);
    }
    // Apple's processors run no unsigned code.
    if (arch === "aarch64") {
      await query(path, ["objdump -p", /(LC_CODE_SIGNATURE)/g]);
    }
  }
  return found;
}
