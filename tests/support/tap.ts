import assert from "node:assert/strict";

/** A result in TAP, with the details of a failure as one line of JSON. */
const RESULT = /^(not )?ok \d+ - (.*?)( # SKIP)?$(?:\n {2}---\n {2}(.*))?/gm;

/**
 * Makes a test of each result that `deno test --reporter=tap` printed elsewhere.
 * Returns how many failed, and whether that run reached its end.
 */
export function registerTapResults(output: string, prefix = "") {
  const results = [...output.matchAll(RESULT)];
  for (const [, failed, name, skipped, details = "{}"] of results) {
    Deno.test(prefix + name, { ignore: skipped !== undefined }, () => {
      if (failed) assert.fail(JSON.parse(details).message);
    });
  }
  return {
    failures: results.filter(([, failed]) => failed).length,
    isWhole: results.length > 0 && output.includes(`\n1..${results.length}\n`),
  };
}
