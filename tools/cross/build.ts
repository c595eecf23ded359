/** Builds the native library for any supported system, on x64 Linux. */
import { join } from "node:path";
import { libraryFileName } from "../../src/serial/library/packed_library.ts";
import { cargo, CROSS, install, ROOT } from "./toolchain.ts";

/** The oldest glibc on which Deno itself runs. */
export const GLIBC = "2.27";

/** The first macOS for Apple's own processors. */
export const MACOS = "11.0";

/** The systems for which a library is shipped, by `Deno.build.target`. */
export const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-pc-windows-msvc",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
] as const;

export type Target = typeof TARGETS[number];

/** As in `Deno.build.os`. */
export function osOf(target: Target): "linux" | "windows" | "darwin" {
  return target.split("-")[2] as ReturnType<typeof osOf>;
}

/** Runs `cargo SUBCOMMAND --release ...args`, set up to link for `target`. */
export async function cargoFor(
  target: Target,
  subcommand: string,
  args: readonly string[],
): Promise<void> {
  await install("rust", "zig");
  // Panic messages name source files: keep this machine's paths out of them.
  const flags = [`--remap-path-prefix=${cargoHome()}=cargo`];
  const os = osOf(target);
  if (os === "windows") {
    const linker = join(import.meta.dirname!, "link_windows.sh");
    flags.push("-Clinker-flavor=msvc", `-Clinker=${linker}`);
  } else if (os === "darwin") {
    flags.push("-L", `framework=${join(ROOT, "tools/cross/macos")}`);
    // These flags replace those of native/.cargo/config.toml, which says why.
    flags.push("-Cstrip=none");
  }
  const versioned = os === "linux" ? `${target}.${GLIBC}` : target;
  await cargo(
    [subcommand, "--release", "--locked", `--target=${versioned}`, ...args],
    {
      CARGO_ENCODED_RUSTFLAGS: flags.join("\x1f"),
      // Besides saving space, this drops the calls into macOS's frameworks
      // that are never made, so that their stubs stay short.
      CARGO_PROFILE_RELEASE_LTO: "true",
      CARGO_ZIGBUILD_CACHE_DIR: join(CROSS, "zig-cache"),
      MACOSX_DEPLOYMENT_TARGET: MACOS,
      ZIG_GLOBAL_CACHE_DIR: join(CROSS, "zig-cache"),
    },
    os === "windows" ? undefined : "zig/zigbuild/bin/cargo-zigbuild",
  );
}

/** Resolves with the path of the library. */
export async function buildLibrary(target: Target): Promise<string> {
  const name = libraryFileName(osOf(target));
  // Cargo skips link-time optimisation if it makes the rlib too.
  const args = ["--lib", "--crate-type=cdylib"];
  if (osOf(target) === "darwin") {
    // Otherwise it is named by its path on this machine.
    args.push("--", `-Clink-arg=-Wl,-install_name,@rpath/${name}`);
  }
  await cargoFor(target, "rustc", args);
  return join(CROSS, "target", target, "release", name);
}

function cargoHome(): string {
  return Deno.env.get("CARGO_HOME") ?? join(Deno.env.get("HOME")!, ".cargo");
}
