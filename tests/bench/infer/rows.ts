// The peak memory of `infer`, beside a Deno that does nothing.
import { join } from "node:path";
import { capturePath, captures } from "../../support/shared.ts";
import { row } from "../row.ts";

const SCRIPT = join(import.meta.dirname!, "memory.ts");

/** The most that any capture takes. */
async function most(flags: string[] | undefined) {
  const lines = flags
    // RTCM 3 has no values that `--device` could print.
    ? captures.filter(({ file }) =>
      flags.length === 0 || !file.startsWith("rtcm3")
    ).map(({ file }) => ["infer", capturePath(file), ...flags])
    : [[]];
  const figures = [];
  for (const args of lines) {
    const { success, stdout } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", SCRIPT, ...args],
    }).output();
    if (!success) throw new Error(`Cannot run ${args.join(" ")}`);
    const last = new TextDecoder().decode(stdout).trim().split("\n").at(-1)!;
    figures.push(Number(last));
  }
  return Math.max(...figures);
}

if (captures.length === 0) console.log("infer: skipped, without the captures");
else {
  for (const flags of [[], ["--device"]]) {
    await row(
      `${
        ["infer", ...flags].join(" ")
      }: peak memory on the worst capture (MiB)`,
      ["baudwire", "deno"],
      (subject) => most(subject === "baudwire" ? flags : undefined),
      1,
    );
  }
}
