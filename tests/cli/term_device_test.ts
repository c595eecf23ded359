// What term does to the device.
import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { receiveYmodem, sendYmodem } from "../../src/xmodem/mod.ts";
import { Random } from "../support/random.ts";
import { servedPair } from "../support/rfc2217.ts";
import {
  Baudwire,
  MAIN,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";
import { screenTest } from "./tmux.ts";

/** Each change of the lines, as "DR", "-R", "D-" or "--". */
function watchLines(port) {
  const levels = { dataTerminalReady: true, requestToSend: true };
  const changes = ["DR"];
  port.tapControls(({ signals }) => {
    Object.assign(levels, signals);
    const text = (levels.dataTerminalReady ? "D" : "-") +
      (levels.requestToSend ? "R" : "-");
    if (text !== changes.at(-1)) changes.push(text);
  });
  return () => changes.splice(0, changes.length - 1).concat(changes).join(" ");
}

screenTest(
  "resets, DTR, RTS and the baud rate reach the line",
  async (screen) => {
    await using pair = await servedPair({ readTimeout: PATIENCE });
    const changes = watchLines(pair.host);
    await screen.start(["term", pair.address, "--reset"]);
    await screen.waitFor(/quits/);
    // A key waits for the reset.
    await screen.press("!");
    await pair.device.readExactly(1);
    assert.equal(changes(), "DR -- -R -- DR");

    await screen.press("C-t", "d", "C-t", "r", "C-t", "r");
    await screen.waitFor(/DTR off[^]*RTS off[^]*RTS on/);
    assert.equal(changes(), "DR -R -- -R");
    await screen.press("C-t", "z", "!");
    await pair.device.readExactly(1);
    assert.equal(changes(), "-R D- -- -R -- -R");

    await screen.press(
      "C-t",
      "a",
      "fast",
      "Enter",
      "C-t",
      "a",
      "9600",
      "Enter",
    );
    await screen.waitFor(/The baud rate is "fast"[^]*at 9600 8N1/);
    assert.equal(pair.host.settings.baudRate, 9600);
    await screen.press("C-t", "s");
    await screen.waitFor(/DTR off, RTS on, CTS on/);
  },
);

Deno.test("--dtr, --rts and --reset act before send sends", async () => {
  await using pair = await servedPair({ readTimeout: PATIENCE });
  const changes = watchLines(pair.host);
  await using send = new Baudwire([
    ...["send", pair.address, "hi", "--timeout", String(PATIENCE)],
    ...["--dtr", "on", "--rts", "off", "--reset"],
  ]);
  await pair.device.readLine();
  assert.equal(changes(), "DR D- -- -R -- D-");
  await pair.device.writeLine("ok");
  assert.equal((await send.ended()).code, 0);
});

screenTest("a released port is free until a key is pressed", async (screen) => {
  await using virtual = await plugIn();
  const { device, path } = virtual;
  await screen.start(["term", path, "--backspace", "bs"]);
  await screen.waitFor(/quits/);
  await screen.press("C-t", "a", "9600", "Enter");
  await screen.waitFor(/at 9600/);
  await screen.press("C-t", "p");
  await screen.waitFor(/Released/);
  // The terminal reports that it has lost the focus.
  await screen.press("-l", "\x1b[O");
  await (await openSerial(path, { baudRate: 460800 })).close();
  await screen.press("k");
  await screen.waitFor(/Released.*\n\[Connected to .* at 9600 8N1/);
  await screen.press("BSpace", "C-t", "w");
  assert.equal(await device.readUntil("\r"), "\bstty rows 24 cols 80");
  await screen.press("C-t", "p");
  await screen.waitFor(/Released[^]*Released/);
  await screen.press("C-t", "q");
  await screen.waitFor(/exit 0, terminal restored/);
});

/** Reads from a buffer of `size` bytes that is emptied every `period` ms, and drops the excess. */
async function slowDevice(port, length: number, size: number, period: number) {
  let kept = "";
  for (let arrived = 0; arrived < length;) {
    const bytes = await port.read();
    arrived += bytes.length;
    kept += new TextDecoder().decode(bytes.subarray(0, size));
    await new Promise((resolve) => setTimeout(resolve, period));
  }
  return kept;
}

for (const flags of [[], ["--char-delay", "1"], ["--line-delay", "20"]]) {
  screenTest(
    `a paste into a slow device: ${flags.join(" ") || "unpaced"}`,
    async (screen) => {
      await using virtual = await plugIn();
      await screen.start(["term", virtual.path, "--eol", "lf", ...flags]);
      await screen.waitFor(/quits/);
      const text = Array.from(
        { length: 30 },
        (_, i) => `print(${i} * 1234567)\n`,
      ).join("");
      // Its buffer holds a third of a second of the paced paste.
      const [kept] = await Promise.all([
        slowDevice(virtual.device, text.length, 384, 5),
        screen.paste(text),
      ]);
      assert.equal(kept === text, flags.length > 0);
    },
  );
}

screenTest(
  "files are sent and received, and a transfer can be cancelled",
  async (screen) => {
    await using virtual = await plugIn();
    const { device, path } = virtual;
    const data = new Random(1).bytes(3000);
    screen.folder.file("my app.bin", data);
    screen.folder.file("main.py", "a\nb\n");
    await screen.start(["term", path]);
    await screen.waitFor(/quits/);
    await screen.press("C-t", "u", "none", "Enter", "Enter");
    await screen.waitFor(/Cannot .*none/);

    await screen.press("C-t", "u", "'my app.bin'", "Enter", "Enter");
    await screen.waitFor(/none[^]*Transfer by ymodem/);
    const [file] = await receiveYmodem(device);
    assert.deepEqual([file.name, file.data], ["my app.bin", data]);
    await screen.waitFor(/Sent my app.bin, 3000 bytes/);

    await screen.press("C-t", "g", "in", "Enter", "Enter");
    await sendYmodem(device, [{ name: "dump", data }]);
    await screen.waitFor(/Saved in.dump/);
    assert.deepEqual(Deno.readFileSync(`${screen.folder.path}/in/dump`), data);

    await screen.press("C-t", "u", "main.py", "Enter", "raw", "Enter");
    assert.equal(await device.readUntil("b\n"), "a\n");
    await screen.waitFor(/Sent main.py/);

    await screen.press("C-t", "g", "Enter", "xmodem", "Enter");
    await device.readUntil("C");
    await screen.press("C-c");
    await screen.waitFor(/cancelled/);
    await device.write("still here");
    await screen.waitFor(/^still here/m);
  },
);

ptyTest(
  "an unplug that cuts piped input short exits 1 with the count",
  async () => {
    using folder = tempFolder();
    // The small buffer keeps the device from taking all at once.
    await using virtual = await openVirtualSerial({
      bufferSize: 4096,
      readTimeout: PATIENCE,
    });
    const firmware = folder.file("firmware", new Uint8Array(600_000));
    const term = new Deno.Command("sh", {
      args: [
        "-c",
        'exec "$@" < "$0"',
        firmware,
        Deno.execPath(),
        "run",
        "-A",
        MAIN,
        "term",
        virtual.path,
      ],
      signal: AbortSignal.timeout(PATIENCE),
    }).output();
    for (let i = 0; i < 17; i++) await virtual.device.readExactly(1000);
    await virtual.device.close();
    const { code, stderr } = await term;
    const [, sent] = /cut off after (\d+) of 600000 bytes/.exec(
      new TextDecoder().decode(stderr),
    );
    assert.equal(code, 1);
    assert(sent >= 17_000 && sent < 600_000, sent);
  },
);
