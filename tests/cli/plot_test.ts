import assert from "node:assert/strict";
import { baudwire, plugIn, ptyTest } from "./process.ts";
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
