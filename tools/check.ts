/** Formatters and linters on all code; the type checker on the source. */
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import config from "../deno.json" with { type: "json" };

Deno.chdir(fileURLToPath(new URL("..", import.meta.url)));

function sourcesIn(folder: string, recursive: boolean) {
  return readdirSync(folder, { recursive, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts") && !name.endsWith("_test.ts"))
    // These import from JSR, and are left to `deno task test:std`.
    .filter((name) => !name.startsWith("std_"))
    .map((name) => `${folder}/${name}`);
}

const deno = Deno.execPath();
const checks = [
  [deno, "fmt", "--check"],
  [deno, "lint"],
  [
    deno,
    "check",
    "--quiet",
    "--doc",
    "mod.ts",
    ...sourcesIn("src", true),
    ...sourcesIn("examples", true),
    ...sourcesIn("tools", true),
  ],
  [deno, "doc", "--lint", ...Object.values(config.exports)],
  ...["native", "tests/bench/plain"].flatMap((crate) => {
    const manifest = `--manifest-path=${crate}/Cargo.toml`;
    const clippy = "clippy --release --locked --quiet --all-targets".split(" ");
    return [
      ["cargo", "fmt", manifest, "--check"],
      ["cargo", ...clippy, manifest, "--", "--deny=warnings"],
    ];
  }),
];

for (const [command, ...args] of checks) {
  const name = `${command === deno ? "deno" : command} ${args[0]}`;
  const { success } = await new Deno.Command(command, { args }).spawn().status;
  console.log(`${name}: ${success ? "ok" : "FAILED"}`);
  if (!success) Deno.exitCode = 1;
}
