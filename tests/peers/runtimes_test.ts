// The portable entries, bundled for browsers, run on Node, Bun and Chromium.
import assert from "node:assert/strict";
import { join } from "node:path";
import { tempFolder } from "../cli/process.ts";
import { PORTABLE_ENTRIES, ROOT } from "../support/entries.ts";
import { bundle, BUNDLER, CHROMIUM, startChromium } from "./chromium.ts";
import { output, peerTest, timeout } from "./peer.ts";

const NODE = join(ROOT, ".cache/peers-conda/bin/node");
const BUN = join(ROOT, ".cache/peers-npm/node_modules/.bin/bun");

const EXPECTED = {
  core: ["PING PONG", "TimeoutError"],
  framing: ["20°C"],
  protocols: 12.5,
  struct: { volts: 230.1 },
  modbus: { volts: 230 },
  at: "+CSQ: 9",
  shell: "root",
  xmodem: ["a.bin", 2000],
  recording: "42",
};

const program = () => bundle("tests/peers/runtimes_program.js");

peerTest(BUNDLER, "no portable entry's bundle names Deno or Node", async () => {
  assert.deepEqual(
    PORTABLE_ENTRIES.map(([name]) => name.slice(2)).sort(),
    Object.keys(EXPECTED).sort(),
    "The program must use each portable entry",
  );
  for (const [name, path] of PORTABLE_ENTRIES) {
    const code = await bundle(path);
    assert.match(code, /\bexport\b/);
    assert.equal(/\bDeno\b|\bnode:/.exec(code)?.[0], undefined, name);
  }
});

for (const [name, runtime] of [["Node 22", NODE], ["Bun", BUN]]) {
  peerTest(runtime, `the portable entries run on ${name}`, async () => {
    using folder = tempFolder();
    const path = folder.file("program.mjs", await program());
    assert.deepEqual(JSON.parse(await output(runtime, [path])), EXPECTED);
  });
}

peerTest(CHROMIUM, "the portable entries run in Chromium", async () => {
  const code = await program();
  const page = `<script>
    onerror = (text) => fetch("/report", { method: "POST", body: JSON.stringify(text) });
    </script><script type="module" src="/program.js"></script>`;
  const report = Promise.withResolvers();
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const { pathname } = new URL(request.url);
      if (pathname === "/report") report.resolve(await request.json());
      const [type, body] = pathname === "/program.js"
        ? ["javascript", code]
        : ["html", page];
      const headers = { "content-type": `text/${type}; charset=utf-8` };
      return new Response(body, { headers });
    },
  );
  await using browser = startChromium(`http://127.0.0.1:${server.addr.port}/`);
  const timer = setTimeout(report.resolve, timeout, "no report");
  const result = await Promise.race([report.promise, browser.log]);
  clearTimeout(timer);
  assert.deepEqual(result, EXPECTED);
});
