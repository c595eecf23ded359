// What term shows and logs.
import assert from "node:assert/strict";
import { utf8 } from "../support/bytes.ts";
import { MAIN, plugIn } from "./process.ts";
import { screenTest } from "./tmux.ts";

for (const denied of [[], ["--deny-run"]]) {
  screenTest(
    `a bare LF is mended until the device addresses the cursor ${denied}`,
    async (screen) => {
      await using virtual = await plugIn();
      await screen.run([
        Deno.execPath(),
        "run",
        "-A",
        ...denied,
        MAIN,
        "term",
        virtual.path,
      ]);
      await screen.waitFor(/quits/);
      await virtual.device.write("one\ntwo\n");
      await screen.waitFor(/^one\ntwo\n/m);
      // This is how tmux draws the border of a split.
      await virtual.device.write("\x1b[?1049h\x1b[1;5H|\b\n|\b\n|");
      await screen.waitFor(/^( {4}\|\n){3}/);
      await screen.press("C-c");
      await screen.waitFor(/^exit 0, terminal restored/m);
    },
  );
}

screenTest("timestamps and the log can be toggled", async (screen) => {
  await using virtual = await plugIn();
  const log = screen.folder.file("log", "old\n");
  await screen.start([
    "term",
    virtual.path,
    "--timestamps",
    "elapsed",
    "--log",
    log,
    "--newline",
    "cr",
  ]);
  await screen.waitFor(/^\[Log on.*\n\[Ctrl-T q/m);
  await virtual.device.write("\x1b[31mone\x1b[0m\rtwo\r");
  await screen.waitFor(/^00:00:\d\d\.\d{3} one\n00:00:\d\d\.\d{3} two$/m);
  await screen.press("C-t", "i", "C-t", "f");
  await screen.waitFor(/Timestamps off[^]*Log off/);
  await virtual.device.write("secret\r");
  await screen.waitFor(/^secret$/m);
  await screen.press("C-t", "f");
  await screen.waitFor(/secret\n\[Log on/);
  await virtual.device.write("login: ");
  await screen.waitFor(/^login:/m);
  screen.kill("SIGTERM");
  await screen.waitFor(/exit 0/);
  assert.equal(
    Deno.readTextFileSync(log).replace(/^\d{4}-\S+ /gm, "@"),
    "old\n@one\n@two\n@login: \n",
  );
});

screenTest(
  "the hex view has offsets and text, and hex can be typed",
  async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["term", virtual.path, "--hex", "--echo"]);
    await screen.waitFor(/quits/);
    await virtual.device.write("Hello, wor");
    await screen.waitFor(/\|Hello, wor\|/);
    await virtual.device.write("ld\x1b[2J\r\n");
    await screen.waitFor(
      /quits.*\n00000000 {2}48 65 6c 6c 6f 2c 20 77 {2}6f 72 6c 64 1b 5b 32 4a {2}\|Hello, world\.\[2J\|\n00000010 {2}0d 0a +\|\.\.\|/,
    );
    await screen.press("C-t", "x", "0d 1", "Enter");
    await screen.waitFor(/column 4/);
    await screen.press("C-t", "x", "Up", "4 ff", "Enter", "A");
    assert.deepEqual([...await virtual.device.readExactly(4)], [
      0x0d,
      0x14,
      0xff,
      0x41,
    ]);
    await screen.waitFor(/^sent {6}41 +\|A\|/m);
    await screen.press("C-t", "i");
    await screen.waitFor(/Timestamps on/);
    await virtual.device.write("12345678");
    await screen.waitFor(
      /^[\d:.]{12} 00000012 {2}31( 3\d){7} {2}\|12345678\|$/m,
    );
  },
);

screenTest(
  "line mode keeps the line below the device's output",
  async (screen) => {
    await using virtual = await plugIn();
    const { device, path } = virtual;
    await screen.start(["term", path, "--line-mode", "--eol", "lf"]);
    await screen.waitFor(/quits/);
    await screen.press("lex", "BSpace", "d ön");
    await screen.waitFor(/^> led ön/m);
    // The output reaches the last row, and stops in the middle of a line.
    await device.write(`${"tick\n".repeat(30)}to`);
    await screen.waitFor(/tick\nto\n> led ön/);
    await device.write("ck");
    assert.equal(
      (await screen.waitFor(/tick\ntock\n> led ön/)).split("led").length,
      2,
    );
    assert.equal(device.bytesToRead, 0);
    await screen.press("Enter", "Up", "Home", "!", "Enter", "C-d");
    const sent = utf8("led ön\n!led ön\n\x04");
    assert.deepEqual(await device.readExactly(sent.length), sent);
  },
);
