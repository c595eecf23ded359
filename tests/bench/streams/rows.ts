// `FrameDecoderStream` beside `@std/streams`. Without JSR, BAUDWIRE_IMPORT_MAP
// names an import map that points `@std/` at a checkout of denoland/std.
import { join } from "node:path";
import { row } from "../row.ts";
import { launch } from "../subjects.ts";

const map = Deno.env.get("BAUDWIRE_IMPORT_MAP");
const RUN = [
  Deno.execPath(),
  "run",
  "-A",
  ...map ? [`--import-map=${map}`] : [],
  join(import.meta.dirname!, "pipe.ts"),
];

for (const format of ["lines", "delimited"]) {
  await row(
    `pipeThrough, ${format}: CPU for each frame (ns)`,
    ["baudwire", "std"],
    async (subject) => {
      await using run = await launch([...RUN, subject, format]);
      return 1e9 / Number(run.line);
    },
  ).catch(() => console.log("pipeThrough: skipped, since @std does not load"));
}
