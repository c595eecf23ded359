// Every `ts` block of the manual is a whole program. All are type-checked, and
// all but those fenced `ts no-run` must run to their end and exit by themselves.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT } from "../support/entries.ts";
import { pagePaths, readPage } from "./pages.ts";

const examples = pagePaths()
  .flatMap((page) => readPage(page).blocks.map((block) => ({ page, ...block })))
  .filter(({ info }) => ["ts", "typescript"].includes(info[0]))
  // These need JSR, which this suite does without.
  .filter(({ code }) => !/from "(jsr:)?@std\//.test(code));

/** Writes the examples into a new folder, and gives them to a Deno subcommand. */
async function deno(args, examples) {
  const cwd = await Deno.makeTempDir();
  try {
    const files = examples.map(({ page, line, code }) => {
      const file = join(cwd, `${page.replaceAll("/", "_")}.${line}.ts`);
      // Padded, so that errors give the page's own line numbers.
      Deno.writeTextFileSync(file, "\n".repeat(line) + code);
      return file;
    });
    const { success, signal, stdout, stderr } = await new Deno.Command(
      Deno.execPath(),
      {
        args: [...args, "-q", "--config", join(ROOT, "deno.json"), ...files],
        cwd,
        signal: AbortSignal.timeout(120_000),
      },
    ).output();
    const [out, err] = [stdout, stderr].map((b) => new TextDecoder().decode(b));
    assert(success, `${signal ?? "failed"}\n${out}${err}`);
  } finally {
    await Deno.remove(cwd, { recursive: true });
  }
}

Deno.test("the manual's examples type-check", async () => {
  assert.notEqual(examples.length, 0);
  for (const { page, line, info } of examples) {
    assert.match(
      info.join(" "),
      /^ts( no-run)?$/,
      `${page}:${line}: bad fence`,
    );
  }
  await deno(["check"], examples);
});

for (const example of examples) {
  const { page, line, info, code } = example;
  if (info.includes("no-run")) continue;
  // Windows has no pseudo-terminals.
  if (Deno.build.os === "windows" && code.includes("openVirtualSerial")) {
    continue;
  }
  Deno.test(`${page}:${line}: the example runs`, async () => {
    const subcommand = code.includes("Deno.test(") ? "test" : "run";
    await deno([subcommand, "-A", "--no-check"], [example]);
  });
}
