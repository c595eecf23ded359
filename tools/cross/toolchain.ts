/** The tools that `.ci/cross-toolchain` installs, and how to run them. */
import { join } from "node:path";

/** The repository. */
export const ROOT: string = join(import.meta.dirname!, "../..");
/** Holds one folder for each part of the toolchain, and all that is built. */
export const CROSS: string = join(ROOT, ".cache/cross");

/** Runs a program with its output shown, and throws if it fails. */
export async function run(
  program: string,
  args: readonly string[],
  options: Deno.CommandOptions = {},
): Promise<void> {
  const { success, code } = await new Deno.Command(program, {
    ...options,
    args: [...args],
  }).spawn().status;
  if (success) return;
  throw new Error(`${program} ${args.join(" ")} failed with status ${code}`);
}

/** Installs the parts that are missing. */
export function install(
  ...parts: ("rust" | "zig" | "actionlint" | "windows" | "arm64")[]
): Promise<void> {
  return run(join(ROOT, ".ci/cross-toolchain"), parts);
}

/**
 * Runs the toolchain's cargo on the native crate. It has a target folder of its
 * own, because two versions of Rust in one would keep undoing each other's work.
 */
export function cargo(
  args: readonly string[],
  env: Record<string, string> = {},
  program = "rust/bin/cargo",
): Promise<void> {
  const path = ["rust/bin", "zig/bin"].map((folder) => join(CROSS, folder));
  return run(join(CROSS, program), args, {
    cwd: join(ROOT, "native"),
    env: {
      PATH: [...path, Deno.env.get("PATH")].join(":"),
      CARGO_TARGET_DIR: join(CROSS, "target"),
      ...env,
    },
  });
}
