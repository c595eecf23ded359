import assert from "node:assert/strict";
import { CsvWriter } from "../../src/cli/commands/plot/_csv.ts";
import { Tally } from "../../src/cli/commands/plot/_samples.ts";
import { inProcess, KeptOutput } from "./in_process.ts";
import { baudwire, plugIn, ptyTest, tempFolder } from "./process.ts";
import { screenTest } from "./tmux.ts";

const SAMPLES = Array.from(
  { length: 100 },
  (_, i) => `temp:${20 + i / 10} rh:${60 - i / 5}\r\n`,
).join("");

screenTest(
  "plot draws, counts what it skips, and follows a resize",
  async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["plot", virtual.path]);
    await virtual.device.write("booting\x1b]0;x\x07\r\n");
    await screen.waitFor(/Waiting for lines[^]*booting\\x1b\]0;x\\x07/);
    await virtual.device.write(SAMPLES);
    const text = await screen.waitFor(/100 lines plotted, 1 skipped/);
    assert.match(text, /^ +60 ┤.*[⠁-⣿][^]*rh 40.2[^]*temp 29.9[^]*^ +20 ┤/m);
    assert(await screen.hasColour());

    await screen.tmux("resize-window", "-x", "50", "-y", "10");
    await screen.waitFor(/^Connected.*\n(.* [┤│].*\n){8}100 lines/);
    await screen.press("Space");
    await screen.waitFor(/space res/);
    await virtual.device.write("temp:99\n");
    assert.doesNotMatch(await screen.waitFor(/101 lines/), /temp 99/);
    await screen.press("Space");
    await screen.waitFor(/temp 99/);
    await screen.press("q");
    await screen.waitFor(
      /101 lines plotted, 1 skipped\nexit 0, terminal restored/,
    );
    assert(await screen.isPlain());
  },
);

screenTest(
  "plot has no colour under NO_COLOR, and ends on Ctrl-C",
  async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["plot", virtual.path], ["NO_COLOR=1"]);
    await virtual.device.write("1,2\n3,4\n");
    await screen.waitFor(/#2 4[^]*#1 3/);
    assert(!await screen.hasColour());
    await screen.press("C-c");
    await screen.waitFor(/exit 0, terminal restored/);
    assert(await screen.isPlain());
  },
);

screenTest(
  "decode shows progress on a terminal, and clears it",
  async (screen) => {
    await screen.start(["decode", "/dev/zero"]);
    await screen.waitFor(/\d MB, 0 messages/);
    await screen.press("C-c");
    assert.doesNotMatch(
      await screen.waitFor(/exit 1, terminal restored/),
      /MB/,
    );
  },
);

ptyTest("plot writes its chart once into a pipe", async () => {
  await using virtual = await plugIn();
  await virtual.device.write(`hello\n${SAMPLES}`);
  const { code, stdout, stderr } = await baudwire(
    ["plot", virtual.path, "--count", "100"],
  );
  assert.equal(code, 0);
  assert.match(stdout, /rh 40.2\n[^]*temp 29.9\n/);
  assert(!stdout.includes("\x1b"));
  assert.match(stderr, /100 lines plotted, 1 skipped\n$/);
});

screenTest("plot shows all of a file, in a fixed range", async (screen) => {
  const ramp = Array.from({ length: 1000 }, (_, i) => `${i},7\r\n`).join("");
  const file = screen.folder.file("ramp.csv", `\ufeffup,flat\r\n${ramp}`);
  await screen.start(["plot", file, "--range", "-1000:", "--series", "up"]);
  const text = await screen.waitFor(/1000 lines plotted, 1 skipped\nexit 0/);
  assert.match(text, /^ +-1000 ┤$/m);
  // The start of the ramp is halfway up, at the left edge.
  assert.match(text, /^ +│[⠁-⣿]/m);
  assert.doesNotMatch(text, /flat/);
});

Deno.test("plot --csv gives each series a column", async () => {
  const input = "Acc X: 1, Y: -2\nRot X: 3, Y: 4\nready\n@a:5";
  const { code, stdout } = await baudwire(["plot", "-", "--csv"], input);
  assert.deepEqual([code, stdout], [
    0,
    "Acc X,Acc Y,Rot X,Rot Y,'@a\r\n1,-2,,,\r\n,,3,4,\r\n,,,,5\r\n",
  ]);
});

ptyTest("plot --csv gives a device's samples their times", async () => {
  await using virtual = await plugIn();
  await virtual.device.write(SAMPLES);
  const { stdout } = await baudwire([
    "plot",
    virtual.path,
    "--csv",
    "--series",
    "rh",
    "-n",
    "2",
  ]);
  assert.match(stdout, /^time,rh\r\n\d{4}-\S+Z,60\r\n\S+Z,59.8\r\n$/);
});

/** `plot FILE --csv` of `text`: its lines, and the summary. */
async function csvOf(text, ...flags) {
  using folder = tempFolder();
  const args = ["plot", folder.file("data", text), "--csv", ...flags];
  const { code, stdout, stderr } = await inProcess(args);
  assert.equal(code, 0, stderr);
  return [...stdout.split("\r\n").slice(0, -1), stderr.trim()];
}

Deno.test("plot reads a table's cells, and counts the odd ones", async () => {
  assert.deepEqual(await csvOf("Datum;Temp\n01.03.2025 10:00;21,5\n"), [
    "Temp",
    "21.5",
    "1 line written, 1 skipped",
  ]);
  assert.deepEqual(await csvOf('a,b,c\n"1,013.25",2,3\n4,retry 2,6'), [
    "a,b,c",
    "1013.25,2,3",
    "4,,6",
    '2 lines written, 1 skipped; 1 cell without a number, such as "retry 2"',
  ]);
  assert.deepEqual(await csvOf("1,234 g\n5 g\n"), [
    "#1",
    "5",
    '1 line written, 1 skipped ("1,234" is not clearly a number)',
  ]);
});

Deno.test("plot --csv keeps a file's late series, and counts a pipe's", async () => {
  const lines = await csvOf(`${"a:1\n".repeat(1000)}a:2 late:3\n`);
  assert.deepEqual(
    [lines[0], lines[1], ...lines.slice(-2)],
    ["a,late", "1,", "2,3", "1001 lines written, 0 skipped"],
  );
  const out = new KeptOutput();
  const tally = new Tally();
  const csv = new CsvWriter(out, tally);
  const add = (name) => csv.add({ values: new Map([[name, { value: 1 }]]) });
  add("a");
  csv.finish();
  add("late");
  add("late");
  assert.match(out.stderr, /^"late" came after the header.*\n$/);
  assert.match(csv.summary, /2 values left out: their series began after/);
});

Deno.test("plot takes a framing's values, and counts those that do not fit", async () => {
  const gga =
    "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n";
  assert.deepEqual(
    await csvOf(gga, "--values", "--series", "latitude,altitude"),
    [
      "latitude,altitude",
      "48.1173,545.4",
      "1 message written, 0 skipped",
    ],
  );
  using folder = tempFolder();
  const wide = folder.file("wide", "1,2,3,4,5,6,7,8,9,10\n");
  const { stderr } = await inProcess(["plot", wide]);
  assert.match(stderr, /2 values left out: only 8 series fit/);
});
