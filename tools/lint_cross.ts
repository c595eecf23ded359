/**
 * Runs clippy for the systems whose code this machine's own compiler never
 * sees, or for the targets given as arguments.
 */
import { cargo, install } from "./cross/toolchain.ts";

const targets = Deno.args.length > 0
  ? Deno.args
  : ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];

await install("rust");
await cargo([
  "clippy",
  "--locked",
  "--lib",
  "--tests",
  ...targets.flatMap((target) => ["--target", target]),
  "--",
  "--deny=warnings",
]);
