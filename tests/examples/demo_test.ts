import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { nmea } from "../../src/protocols/mod.ts";
import { PATIENCE, ptyTest, tempFolder } from "../cli/process.ts";
import { utf8 } from "../support/bytes.ts";

async function demo(...args: string[]) {
  const path = fileURLToPath(
    new URL("../../examples/demo.ts", import.meta.url),
  );
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", path, ...args],
    signal: AbortSignal.timeout(PATIENCE),
  }).output();
  const decoder = new TextDecoder();
  return { code, out: decoder.decode(stdout), error: decoder.decode(stderr) };
}

ptyTest("the demo plays a recording and counts its lines", async () => {
  using folder = tempFolder();
  const { code, out } = await demo(
    folder.file("log", "\x1b[2J\r\n" + "line\r\n".repeat(499)),
  );
  assert.equal(code, 0);
  assert.match(
    out,
    /^\\u\{1b\}\[2J\n(line\n){499}\n500 lines read from \S+\n$/,
  );
});

ptyTest("the demo plays a GPS, and a timeout loses nothing", async () => {
  const { code, out } = await demo();
  assert.equal(code, 0);
  assert.match(out, /timed out \(TimeoutError\); 24 bytes wait/);
  assert.match(out, /^ {2}latitude 51\.47\d{4}, longitude -0\.00\d{4}$/m);
  const sentences = nmea().decode(utf8(out));
  assert.equal(sentences.length, 13);
  assert.equal(sentences[12].fields[3], "no byte was lost");
  assert.match(out, /simulate --link (\S+) &\n.* plot \1 .*--web\n$/);
});

ptyTest("the demo refuses a missing file in one sentence", async () => {
  const { code, error } = await demo("no-such.bin");
  assert.equal(code, 1);
  assert.match(error, /^Cannot read no-such.bin: .*\n$/);
});
