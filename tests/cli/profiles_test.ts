import assert from "node:assert/strict";
import { utf8 } from "../support/bytes.ts";
import { Baudwire, plugIn, ptyTest, tempFolder } from "./process.ts";
import { screenTest } from "./tmux.ts";

ptyTest(
  "a flag wins over a profile, and [default] changes no script",
  async () => {
    using folder = tempFolder();
    await using virtual = await plugIn();
    const BAUDWIRE_CONFIG = folder.file(
      "config",
      `[default]\nhex = on\n[m]\naddress = ${virtual.path}\neol = cr\ntimeout = 1\necho = on\nlocal-echo`,
    );
    await using send = new Baudwire(
      ["send", "m", "AT", "--timeout", "15000", "--no-local-echo"],
      ["-A"],
      { BAUDWIRE_CONFIG },
    );
    assert.deepEqual(await virtual.device.readExactly(3), utf8("AT\r"));
    await virtual.device.write("OK\n");
    assert.deepEqual(await send.ended(), {
      code: 0,
      stdout: "OK\n",
      stderr: "",
    });
  },
);

Deno.test("a wrong value in a profile names its line", async () => {
  using folder = tempFolder();
  const BAUDWIRE_CONFIG = folder.file(
    "config",
    "[fast]\naddress = /no/port\nbaud = fast\n[odd]\naddress = /no/port\nframing = nema\n[host]\naddress = localhost:23",
  );
  await Promise.all([
    [["fast"], /config, line 3: baud is "fast"/],
    [["monitor", "odd"], /config, line 6: .*did you mean nmea/],
    [["term", "host"], /config, line 8: .*use tcp:/],
    [["term", "fats"], /did you mean fast/],
  ].map(async ([args, message]) => {
    await using command = new Baudwire(args, ["-A"], { BAUDWIRE_CONFIG });
    const { code, stderr } = await command.ended();
    assert.equal(code, 2, stderr);
    assert.match(stderr, message);
  }));
});

screenTest(
  "baudwire ADDRESS passes Ctrl-C, and a path wins over a profile",
  async (screen) => {
    await using virtual = await plugIn(`${screen.folder.path}/board`);
    const config = screen.folder.file(
      "config",
      "[default]\nbaud = 4800\nmode = 8N2\n[board]\naddress = /no/port",
    );
    await screen.start(["-b", "9600", "board"], [`BAUDWIRE_CONFIG=${config}`]);
    await screen.waitFor(/board at 9600 8N2[^]*\[Ctrl-T q quits/);
    await screen.press("C-c");
    assert.deepEqual(await virtual.device.readExactly(1), utf8("\x03"));

    await virtual.device.close();
    await screen.waitFor(/Disconnected/);
    await screen.press("C-c");
    await screen.waitFor(/Not connected; Ctrl-T q quits/);
    await screen.press("C-t", "e");
    await screen.waitFor(/Local echo on/);
    await screen.press("C-t", "q");
    await screen.waitFor(/exit 0, terminal restored/);
  },
);
