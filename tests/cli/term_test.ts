import assert from "node:assert/strict";
import { openPort, openSerial } from "../../mod.ts";
import { hex, utf8 } from "../support/bytes.ts";
import { Baudwire, plugIn, ptyTest, tempFolder } from "./process.ts";
import { screenTest } from "./tmux.ts";

screenTest(
  "term passes keys and text, and obeys its own keys",
  async (screen) => {
    await using virtual = await plugIn();
    const { device, path } = virtual;
    await screen.start(["term", path]);
    await screen.waitFor(/Ctrl-T q or Ctrl-C quits/);
    await screen.press("AT", "Enter", "C-t", "c", "C-t", "C-t", "é");
    assert.deepEqual(await device.readExactly(7), utf8("AT\r\x03\x14é"));
    await device.write("\x1b[32mOK\x1b[0m\r\n");
    await screen.waitFor(/^OK$/m);

    await screen.press("C-t", "h");
    await screen.waitFor(/Hex view on/);
    await device.write(hex("1b 00 ff"));
    await screen.waitFor(/^0000000d +1b 00 ff +\|\.{3}\|/m);
    // A pseudo-terminal has no modem lines; the refusal must not end the session.
    await screen.press("C-t", "d");
    await screen.waitFor(/\[Cannot /);
    await screen.press("C-t", "?");
    await screen.waitFor(/Ctrl-T b +send a break/);
    await screen.press("C-t", "q");
    await screen.waitFor(/exit 0, terminal restored/);
    await (await openSerial(path, { baudRate: 9600 })).close();
  },
);

screenTest("term reconnects, and Ctrl-C ends it", async (screen) => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  await using first = await plugIn(link);
  await screen.start(["term", link, "--echo", "--eol", "crlf"]);
  await screen.waitFor(/quits/);
  await first.device.close();
  await screen.waitFor(/Disconnected/);
  await using second = await plugIn(link);
  await screen.waitFor(/Disconnected[^]*Connected/);
  await screen.press("typed", "Enter");
  assert.deepEqual(await second.device.readExactly(7), utf8("typed\r\n"));
  await screen.waitFor(/^typed$/m);
  await screen.press("C-c");
  await screen.waitFor(/exit 0, terminal restored/);
});

screenTest(
  "SIGTERM undoes what the device did to the screen",
  async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["term", virtual.path, "--pass-ctrl-c"]);
    await screen.waitFor(/quits/);
    await screen.press("C-c");
    assert.deepEqual(await virtual.device.readExactly(1), hex("03"));
    await virtual.device.write("\x1b[?1049h\x1b[?25l\x1b[?1000heditor");
    await screen.waitFor(/editor/);
    assert(!await screen.isPlain());
    screen.kill("SIGTERM");
    await screen.waitFor(/exit 0, terminal restored/);
    assert(await screen.isPlain());
  },
);

if (Deno.build.os === "linux") {
  screenTest("a failure restores the terminal", async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["term", virtual.path, "--save", "/dev/full"]);
    await screen.waitFor(/quits/);
    await virtual.device.write("x");
    await screen.waitFor(/Cannot save to .*\nexit 1, terminal restored/);
  });
}

ptyTest("term takes a pipe as data", async () => {
  await using virtual = await plugIn();
  await using term = new Baudwire(["term", virtual.path]);
  await term.stdin.write(hex("14 71 03"));
  assert.deepEqual(await virtual.device.readExactly(3), hex("14 71 03"));
  await virtual.device.write("\x1b[1mok");
  await term.stdout.waitFor(/ok/);
  await term.stdin.close();
  const { code, stdout } = await term.ended();
  assert.deepEqual([code, stdout], [0, "\x1b[1mok"]);
});

ptyTest("--char-delay paces the tcp:// clients, each in its turn", async () => {
  await using virtual = await plugIn();
  await using term = new Baudwire([
    "term",
    virtual.path,
    "--listen",
    "tcp://:0",
    "--char-delay",
    "20",
  ]);
  const [address] = await term.stderr.waitFor(/tcp:\/\/[\d.]+:\d+/);
  await using first = await openPort(address);
  await using second = await openPort(address);
  const start = performance.now();
  await Promise.all([first.write("aaaa\n"), second.write("bbbb\n")]);
  const lines = [
    await virtual.device.readLine(),
    await virtual.device.readLine(),
  ];
  assert.deepEqual(lines.sort(), ["aaaa", "bbbb"]);
  assert(performance.now() - start >= 9 * 19);
});
