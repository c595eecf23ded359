// `expect`, once for each line of a log, beside pexpect.
import { join } from "node:path";
import { ROOT } from "../../support/entries.ts";
import { row } from "../row.ts";
import { CACHE, launch } from "../subjects.ts";

const LINES = 100_000;
const HERE = import.meta.dirname!;
const COMMANDS = {
  baudwire: [Deno.execPath(), "run", "-A", join(HERE, "lines.ts")],
  pexpect: [join(ROOT, ".cache/peers-venv/bin/python"), join(HERE, "lines.py")],
};

const path = join(CACHE, "expect.log");
const line = (i: number) => `[${i / 100}] sensor: reading ok, seq=${i}\r\n`;
Deno.writeTextFileSync(
  path,
  Array.from({ length: LINES }, (_, i) => line(i)).join(""),
);

for (
  const [kind, patterns] of [["one", "one pattern"], [
    "three",
    "three patterns",
  ]]
) {
  await row(
    `expect, ${patterns}: CPU for each line (µs)`,
    ["baudwire", "pexpect"],
    async (subject) => {
      await using run = await launch([
        ...COMMANDS[subject],
        path,
        `${LINES}`,
        kind,
      ]);
      return Number(run.line);
    },
  );
}
