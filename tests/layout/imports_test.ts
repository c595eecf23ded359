// Imports point one way, and the portable entries need no runtime's API.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { PORTABLE_ENTRIES, ROOT } from "../support/entries.ts";

const JOBS = ["modbus", "at", "shell", "xmodem", "recording", "adapters"];
/** From the bottom. A folder imports from itself and from earlier rows only. */
const LAYERS = [
  ["util"],
  ["framing"],
  ["protocols", "struct"],
  ["port"],
  ["serial", "net"],
  ["connect", "channel"],
  ["testing"],
  ["core.ts", "mod.ts"],
  JOBS,
  ["capture"],
  ["description"],
  ["device"],
  ["infer"],
  ["cli"],
];
const MAY_USE_PACKAGES = ["cli", "device"];
/** Data, not code. */
const DATA = ["deno.json", "native/prebuilt/index.js"];

const sources = readdirSync(join(ROOT, "src"), { recursive: true })
  .filter((name) => name.endsWith(".ts") && !name.endsWith("_test.ts"))
  .map((name) => `src/${name.replaceAll("\\", "/")}`);

const codeOf = (path) =>
  readFileSync(join(ROOT, path), "utf8")
    .replace(/^\s*\/\*[^]*?\*\/|^\s*\/\/.*/gm, "");

/** Paths from the root, or names such as "node:path". */
function importsOf(path, { types = true } = {}) {
  const statement =
    /^(?:import|export)( type)? [^;"`=]*?\bfrom "([^"]+)"|\bimport\(\s*"([^"]+)"/gm;
  return [...codeOf(path).matchAll(statement)]
    .filter(([, type]) => types || !type)
    .map(([, , from, dynamic]) => from ?? dynamic)
    .map((to) => to[0] === "." ? posix.join(posix.dirname(path), to) : to);
}

const folderOf = (path) => path.replace(/^src\//, "").split("/")[0];
const layerOf = (path) => LAYERS.findIndex((l) => l.includes(folderOf(path)));

/** Why `from` may not import `to`, if it may not. */
function fault(from, to) {
  if (to.startsWith("node:") || DATA.includes(to)) return undefined;
  // The build bundles it into the page.
  if (from.startsWith("src/cli/web/page/") && to === "uplot") return;
  if (to.startsWith("npm:")) {
    if (!MAY_USE_PACKAGES.includes(folderOf(from))) return "is a package";
    return /^npm:.+@\d+\.\d+\.\d+(\/|$)/.test(to) ? undefined : "is not pinned";
  }
  if (layerOf(to) < 0) return "is not ours or built in";
  if (folderOf(from) === folderOf(to)) return undefined;
  if (layerOf(to) >= layerOf(from)) return "is not in a lower layer";
  const isInternal = /\/(engine\/|_)/.test(to);
  if (isInternal && layerOf(from) >= layerOf("src/modbus")) {
    return "is a back door; use that folder's mod.ts";
  }
}

Deno.test("the rule refuses what it should", () => {
  assert.equal(fault("src/port/port.ts", "src/util/wait.ts"), undefined);
  assert.match(fault("src/util/wait.ts", "src/port/port.ts"), /lower/);
  assert.match(fault("src/net/tcp.ts", "src/serial/mod.ts"), /lower/);
  assert.match(fault("src/at/mod.ts", "src/port/engine/link.ts"), /back door/);
  assert.match(
    fault("src/cli/run.ts", "src/modbus/client/_unit.ts"),
    /back door/,
  );
  assert.match(fault("src/cli/run.ts", "npm:chalk"), /not pinned/);
  assert.match(fault("src/at/mod.ts", "npm:chalk@5.0.0"), /a package/);
  assert.match(fault("src/cli/run.ts", "jsr:@std/fmt"), /not ours/);
  assert(importsOf("mod.ts").includes("src/port/mod.ts"));
});

Deno.test("imports point one way", () => {
  const faults = sources.flatMap((from) =>
    layerOf(from) < 0
      ? `${from} is in no layer`
      : importsOf(from).filter((to) => fault(from, to))
        .map((to) => `${from}: ${to} ${fault(from, to)}`)
  );
  assert.deepEqual(faults, []);
});

const INFER = ["src/infer/mod.ts", "src/infer/fields/mod.ts"].map((
  p,
) => [p, p]);

for (const [entry, path] of [...PORTABLE_ENTRIES, ...INFER]) {
  Deno.test(`no module behind ${entry} names a runtime's API`, () => {
    const reached = new Set([posix.normalize(path)]);
    for (const file of reached) {
      assert.doesNotMatch(file, /^node:/);
      const named = /\b(Deno|process|Buffer)\.\w+/.exec(codeOf(file))?.[0];
      assert.equal(named, undefined, `${file} names ${named}`);
      for (const to of importsOf(file, { types: false })) reached.add(to);
    }
    assert(reached.size > 1);
  });
}
