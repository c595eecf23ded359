import assert from "node:assert/strict";
import { join } from "node:path";
import config from "../../deno.json" with { type: "json" };
import { listPorts } from "../../mod.ts";
import { COMMANDS as TABLE } from "../../src/cli/command_table.ts";
import { pagePaths } from "../docs/pages.ts";
import { ROOT } from "../support/entries.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, baudwire, jsonLines, tempFolder } from "./process.ts";

const COMMANDS = Object.keys(TABLE);
/** Wrong usage is found before any port is opened. */
const PORT = "/no/such/port";

Deno.test("--version and --help need no permission", async () => {
  await using version = new Baudwire(["--version"], []);
  assert.equal((await version.ended()).stdout, `baudwire ${config.version}\n`);
  await using help = new Baudwire(["--help"], []);
  const { stdout } = await help.ended();
  for (const name of COMMANDS) assert.match(stdout, RegExp(`^  ${name} `, "m"));
});

Deno.test("each command has help, and the manual has its options", async () => {
  const manual = pagePaths().map((page) =>
    Deno.readTextFileSync(join(ROOT, page))
  ).join("\n");
  const missing = [];
  for (const name of COMMANDS) {
    const { code, stdout, stderr } = await inProcess([name, "--help"]);
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(stdout, RegExp(`^Usage: baudwire ${name} `, "m"));
    assert.doesNotMatch(stdout, /^.{81}/m);
    for (const option of stdout.match(/--[a-z-]+/g)!) {
      if (!manual.includes(option)) missing.push(`${option} of ${name}`);
    }
  }
  assert.deepEqual(missing, []);
});

Deno.test("wrong usage gets one sentence and status 2", async () => {
  const cases: [string[], RegExp][] = [
    [[], /No command/],
    [["moniter"], /did you mean monitor/],
    [["\x1b[2J"], /"\\x1b\[2J" is not a command/],
    [["list", "x"], /one operand too many/],
    [["list", "--json=1"], /takes no value/],
    [["monitor"], /needs its ADDRESS/],
    [["monitor", PORT, "--baudrate", "1"], /did you mean --baud/],
    [["monitor", PORT, "--baud"], /needs a value/],
    [["monitor", PORT, "--baud", "fast"], /whole number/],
    [["monitor", PORT, "--count", "0"], /1 or more/],
    [["monitor", "tcp://127.0.0.1:99999"], /99999/],
    [["term", PORT, "--mode", "9X1"], /as in 8N1/],
    [["send", PORT, "a", "--eol", "nl"], /cr, lf, crlf or none/],
    [["send", PORT, "01 2", "--input-hex"], /line 1, column 4/],
    [["send", PORT], /needs its MESSAGE/],
    [["send", PORT, "a", "--until-regex", "("], /not a regular expression/],
    [["send", PORT, "a", "--no-reply", "--fail", "x"], /--fail, not both/],
    [["plot", PORT, "--range", "5:1"], /MIN below MAX/],
    [[PORT, "9600"], /use --baud 9600/],
    [["term", PORT, "--parity", "even"], /did you mean --mode 8N1/],
    [["term", "localhost:4001"], /use tcp:\/\/localhost:4001/],
    [["completions", "tcsh"], /bash, zsh or fish/],
    [["bridge", PORT], /needs --listen/],
    [["bridge", PORT, "--listen", "udp://:1"], /tcp:\/\/HOST:PORT/],
    [["decode", "-", "--framing", "nema"], /did you mean nmea/],
    [["decode", "-", "--framing", "fixed:0"], /fixed:0/],
    [["decode", "-", "--framing", "length"], /length:u16be/],
    [["decode", "-", "--framing", "./no.ts"], /no such file/],
  ];
  await Promise.all(cases.map(async ([args, message]) => {
    const { code, stdout, stderr } = await baudwire(args);
    assert.deepEqual([code, stdout], [2, ""], stderr);
    assert.match(stderr, /^baudwire: .+\n$/);
    assert.match(stderr, message);
  }));
});

Deno.test("a failure gets one sentence and status 1", async () => {
  using folder = tempFolder();
  await Promise.all([
    ["monitor", PORT],
    ["term", PORT],
    ["plot", PORT],
    ["send", PORT, "hi"],
    ["bridge", PORT, "--listen", "tcp://:0"],
    ["decode", PORT],
    ["decode", folder.path],
    ["simulate", PORT],
  ].map(async (args) => {
    const { code, stdout, stderr } = await baudwire(args);
    assert.deepEqual([code, stdout], [1, ""], stderr);
    assert.match(stderr, /^baudwire: Cannot .+\n$/);
    assert(stderr.includes(args[1]), stderr);
  }));
});

Deno.test("a missing permission gets one sentence that names the flag", async () => {
  await Promise.all([
    ["decode", PORT],
    ["monitor", PORT],
    ["bridge", PORT, "--listen", "tcp://:0"],
  ].map(async (args) => {
    await using command = new Baudwire(args, []);
    const { code, stderr } = await command.ended();
    assert.equal(code, 1);
    assert.match(stderr, /^baudwire: .*--allow-\w+.*\n$/);
  }));
});

Deno.test("list prints what listPorts finds", async () => {
  const { code, stdout } = await baudwire(["list", "--json"]);
  assert.equal(code, 0);
  assert.deepEqual(jsonLines(stdout), await listPorts());
});

Deno.test({
  name: "list --watch runs until Ctrl-C",
  ignore: Deno.build.os === "windows",
  async fn() {
    await using watch = new Baudwire(["list", "--watch", "--json"]);
    await watch.stderr.waitFor(/Watching/);
    const ports = await listPorts();
    await watch.stdout.waitFor(RegExp(`^(.*\n){${ports.length}}`));
    const { code, stdout } = await watch.stop();
    assert.equal(code, 0);
    assert.deepEqual(jsonLines(stdout).map((event) => event.port), ports);
  },
});
