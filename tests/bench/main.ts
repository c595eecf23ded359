// `deno task bench [PATTERN] [ROUNDS]`: baudwire beside its peers, in turns, on
// Linux. PATTERN picks rows by name. On a busy machine, BENCH_CLOCK=cpu makes
// the "frames a second" rows count CPU time.
import { readdirSync } from "node:fs";
import { setUp } from "./subjects.ts";

await setUp();
const files = readdirSync(import.meta.dirname!, { recursive: true }).map(
  String,
);
for (
  const file of files.filter((name) => /(^|\/)rows\.ts$/.test(name)).sort()
) {
  await import(`./${file}`);
}
