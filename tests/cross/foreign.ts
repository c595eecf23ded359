// Runs tests with the Deno of another system, and reports them as ours.
// BAUDWIRE_CROSS_FILTER runs only the tests whose names hold that text.

import assert from "node:assert/strict";
import { ROOT } from "../../tools/cross/toolchain.ts";
import { registerTapResults } from "../support/tap.ts";

/** Far beyond a run on a loaded machine. */
const LIMIT = 20 * 60_000;

/** Resolves with all that `command` printed, and its exit status. */
export async function capture([program, ...args]: string[], env = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args,
    cwd: ROOT,
    env,
    stdin: "null",
    signal: AbortSignal.timeout(LIMIT),
  }).output();
  const text = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, output: text.join("").replaceAll("\r\n", "\n") };
}

/** The arguments with which Deno runs the tests in `paths`. */
export function denoTest(...paths: string[]) {
  const filter = Deno.env.get("BAUDWIRE_CROSS_FILTER");
  return [
    ...["test", "--allow-all", "--no-check", "--reporter=tap"],
    ...filter ? ["--filter", filter] : [],
    ...paths,
  ];
}

/** Registers the results of a `denoTest`, under the name of `system`. */
export function report(system: string, run: { code: number; output: string }) {
  const { failures, isWhole } = registerTapResults(run.output, `${system}: `);
  Deno.test(`${system}: Deno runs every test, and exits in order`, () => {
    assert(
      isWhole && run.code === Math.sign(failures),
      `It exited with ${run.code} after printing:\n${run.output}`,
    );
  });
}
