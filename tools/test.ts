/**
 * Runs one suite, and ends with the line `N passed, N failed`. Without an
 * argument: all that needs only Deno and cargo. With BAUDWIRE_NO_SKIP set, a
 * skipped test is a failure, except in the suite that needs JSR.
 */
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const SUITES = ["peers", "compat", "infer", "package", "uart", "cross", "std"];
const NOT_BY_DEFAULT = [...SUITES, "bench", "soak"];

/**
 * These make no pseudo-terminal, so they can run beside the others. The system
 * reuses the numbers of pseudo-terminals, and a test could open another's.
 */
const NO_DEVICES = [
  "at channel framing modbus protocols recording shell struct util xmodem"
    .split(" ").map((name) => `src/${name}`),
  "framing layout modbus protocols replies".split(" ").map((name) =>
    `tests/${name}`
  ),
].flat();

const total = { passed: 0, failed: 0, skipped: 0 };

/** A run that fails without a failed test, as on a crash, still counts. */
function add(counts: typeof total, success: boolean) {
  total.passed += counts.passed;
  total.failed += Math.max(counts.failed, success ? 0 : 1);
  total.skipped += counts.skipped;
}

/** With "piped", it resolves with the output, and does not show it. */
async function denoTest(
  args: string[],
  stdout: "inherit" | "piped" = "inherit",
) {
  const report = await Deno.makeTempFile({ suffix: ".xml" });
  const child = new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", `--junit-path=${report}`, ...args],
    cwd: ROOT,
    stdin: "null",
    stdout,
  }).spawn();
  const text = stdout === "piped"
    ? await new Response(child.stdout).text()
    : "";
  const { success } = await child.status;
  const cases = (await Deno.readTextFile(report)).split("<testcase ").slice(1);
  await Deno.remove(report);
  const count = (mark: RegExp) => cases.filter((c) => mark.test(c)).length;
  const failed = count(/<(failure|error)\b/);
  const skipped = count(/<skipped\b/);
  add({ passed: cases.length - failed - skipped, failed, skipped }, success);
  return text;
}

async function cargoTest() {
  const { success, stdout } = await new Deno.Command("cargo", {
    args: ["test", "--release", "--locked", "--quiet"],
    cwd: `${ROOT}/native`,
    stderr: "inherit",
  }).output();
  const text = new TextDecoder().decode(stdout);
  console.log(text);
  const sum = (word: string) =>
    text.matchAll(new RegExp(`(\\d+) ${word};`, "g"))
      .reduce((sum, match) => sum + Number(match[1]), 0);
  add(
    { passed: sum("passed"), failed: sum("failed"), skipped: sum("ignored") },
    success,
  );
}

/** BAUDWIRE_IMPORT_MAP may point `@std/` at a checkout instead of JSR. */
async function stdTest() {
  const map = Deno.env.get("BAUDWIRE_IMPORT_MAP");
  if (map) return await denoTest([`--import-map=${map}`, "tests/std"]);
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["eval", 'import "@std/assert";'],
    cwd: ROOT,
    signal: AbortSignal.timeout(60_000),
  }).output();
  if (success) return await denoTest(["tests/std"]);
  console.log("The @std suite was skipped: JSR cannot be reached.");
  total.skipped++;
}

function pathsIn(folder: string) {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)]
    .filter(({ name, isDirectory }) => isDirectory || name.endsWith(".ts"))
    .map(({ name }) => `${folder}/${name}`)
    .sort();
}

const [suite] = Deno.args;
if (suite === undefined) {
  await cargoTest();
  // Each is named, because `--ignore` does not apply inside a named folder.
  const others = ["mod.ts", ...pathsIn("src"), ...pathsIn("tests")]
    .filter((path) => !NO_DEVICES.includes(path))
    .filter((path) => !NOT_BY_DEFAULT.some((name) => path === `tests/${name}`));
  const [text] = await Promise.all([
    denoTest(["--doc", ...NO_DEVICES], "piped"),
    denoTest(["--doc", ...others]),
  ]);
  console.log(text);
} else if (suite === "std") {
  await stdTest();
} else if (SUITES.includes(suite)) {
  await denoTest([
    ...suite === "infer" ? ["--parallel"] : [],
    `tests/${suite}`,
  ]);
} else {
  console.error(`No suite is called "${suite}"; use ${SUITES.join(", ")}.`);
  Deno.exit(2);
}

const { passed, failed, skipped } = total;
const mustNotSkip = Deno.env.has("BAUDWIRE_NO_SKIP") && suite !== "std";
if (skipped > 0 && mustNotSkip) console.log("Here no test may be skipped.");
console.log(
  `${passed} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ""}`,
);
Deno.exit(failed > 0 || (skipped > 0 && mustNotSkip) ? 1 : 0);
