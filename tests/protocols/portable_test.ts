// The ./framing and ./protocols entries need no permission and no runtime's API.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const program = fileURLToPath(new URL("portable.js", import.meta.url));

async function deno(...args) {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args,
  }).output();
  assert(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

Deno.test("both entries run with no permission and no Deno", async () => {
  assert.equal(
    await deno("run", "--no-prompt", program),
    'undefined {"kind":"nmea","message":{"address":"PUBX","fields":["00"]}}\n',
  );
});

Deno.test("no module behind them names a runtime's API", async () => {
  const { modules } = JSON.parse(await deno("info", "--json", program));
  const sources = modules.map(({ specifier }) => specifier)
    .filter((url) => !url.endsWith("/portable.js"));
  assert(sources.some((url) => url.endsWith("/modbus_rtu.ts")));
  for (const url of sources) {
    assert.match(
      url,
      /^file:.*\/src\/(util|framing|protocols)\/[\w/]+\.ts$/,
    );
    const code = readFileSync(new URL(url), "utf8")
      .replace(/\/\*[^]*?\*\/|\/\/.*/g, "");
    assert.doesNotMatch(code, /\b(Deno|process|Buffer)\.\w/, url);
  }
});
