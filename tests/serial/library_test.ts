import assert from "node:assert/strict";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { BINDINGS_PATH, generateBindings } from "../../tools/bindings.ts";
import { CRATE } from "../../tools/cargo.ts";
import { run, test } from "./support.ts";

test("the bindings are current; if not, run `deno task build --bindings`", async () => {
  assert.equal(
    await Deno.readTextFile(BINDINGS_PATH),
    await generateBindings(),
  );
});

test("no argument crashes the library", async () => {
  await using virtual = await openVirtualSerial();
  virtual.device.write(new Uint8Array(1 << 20)).catch(() => {});
  assert.deepEqual(
    await run("fuzz.ts", ["1", virtual.path]),
    { code: 0, stdout: "alive", stderr: "" },
  );
  await virtual.device.close({ timeout: 0 });
});

test("the build says what to install when cargo is missing", async () => {
  const { code, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", import.meta.resolve("../../tools/build.ts")],
    env: { PATH: "/nonexistent" },
  }).output();
  assert.equal(code, 1);
  assert.match(new TextDecoder().decode(stderr), /cargo.*https:\/\/rustup\.rs/);
});

test("on musl the C library is not static, which would rule out a cdylib", async () => {
  const isStatic = async (env = {}) => {
    const { stdout } = await new Deno.Command("cargo", {
      args:
        "rustc -Zunstable-options --print=cfg --target=x86_64-unknown-linux-musl"
          .split(" "),
      cwd: CRATE,
      env: { RUSTC_BOOTSTRAP: "1", ...env },
    }).output();
    const cfg = new TextDecoder().decode(stdout);
    assert.match(cfg, /target_env="musl"/);
    return cfg.includes("crt-static");
  };
  assert.equal(await isStatic(), false);
  assert.equal(await isStatic({ RUSTFLAGS: "" }), true, "without our flags");
});
