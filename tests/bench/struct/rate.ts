import { join } from "node:path";
import { launch } from "../subjects.ts";

/** Here npm is binary-parser. Both run on Deno. */
export function layoutRate(buffers: "new" | "reused") {
  const script = join(import.meta.dirname!, "decode.ts");
  return async (subject: string) => {
    await using run = await launch(
      [Deno.execPath(), "run", "-A", script, subject, buffers],
    );
    return Number(run.line);
  };
}
