// The conformance suite on Linux arm64: its Deno and our library for it, under
// qemu-user.

import { join } from "node:path";
import { buildLibrary } from "../../tools/cross/build.ts";
import { CROSS, install } from "../../tools/cross/toolchain.ts";
import { capture, denoTest, report } from "./foreign.ts";

await install("arm64");
const library = await buildLibrary("aarch64-unknown-linux-gnu");
const deno = [
  join(CROSS, "arm64/root/usr/bin/qemu-aarch64"),
  ...["-L", join(CROSS, "arm64/root/usr/aarch64-linux-gnu")],
  join(CROSS, "arm64/deno"),
];
report(
  "arm64",
  await capture([...deno, ...denoTest("tests/conformance")], {
    BAUDWIRE_LIBRARY: library,
    DENO_DIR: join(CROSS, "arm64/deno-dir"),
    NO_COLOR: "1",
  }),
);
