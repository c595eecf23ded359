// Boots the guest once, and makes a test of each check that it reports.
// BAUDWIRE_UART_FILTER runs only the checks whose names hold that text.

import assert from "node:assert/strict";
import { hasTools, runGuest } from "./machine.ts";

const ENTITIES = { amp: "&", apos: "'", gt: ">", lt: "<", quot: '"' };

const unescaped = (xml: string) =>
  xml.replace(/&(\w+);/g, (_, name: keyof typeof ENTITIES) => ENTITIES[name]);

/** The checks of a JUnit report. One that passed has no `problem`. */
function results(report: string) {
  const checks = report.matchAll(
    /<testcase name="(.*?)".*?>(.*?)<\/testcase>/gs,
  );
  return Array.from(checks, ([, name, body]) => ({
    name: unescaped(name),
    problem: unescaped(body.trim()),
  })).filter(({ problem }) => !problem.startsWith("<skipped"));
}

if (hasTools) {
  const output = await runGuest(
    "all.ts",
    Deno.env.get("BAUDWIRE_UART_FILTER") ?? "",
  );
  const [log, report = ""] = output.split("<?xml");
  const checks = results(report);
  for (const { name, problem } of checks) {
    Deno.test(name, () => assert(problem === "", problem));
  }
  Deno.test("the guest runs all its checks, and its kernel survives", () => {
    const status = checks.some(({ problem }) => problem !== "") ? 1 : 0;
    const isWhole = checks.length > 0 &&
      log.includes(`running ${checks.length} test`) &&
      log.includes(`\nexit status ${status}\n`) &&
      !/\(uncaught error\)|Oops|BUG:/.test(log) &&
      report.includes("Power down");
    assert(isWhole, `The guest printed:\n${log}`);
  });
} else {
  Deno.test("real UART drivers (needs QEMU: run .ci/uart-tools)", {
    ignore: true,
  }, () => {});
}
