// Real flashers use the port through `term --listen`, while term stays open.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { webSerialPort } from "../../../src/adapters/web_serial/mod.ts";
import { plugIn } from "../../cli/process.ts";
import { Screen } from "../../cli/tmux.ts";
import { ROOT } from "../../support/entries.ts";
import { Random } from "../../support/random.ts";
import { servedPair } from "../../support/rfc2217.ts";
import { until } from "../../support/waiting.ts";
import { Esp32 } from "../adapters/esp32.ts";
import { MODULES, NPM } from "../adapters/npm.ts";
import { output, peerTest, start } from "../peer.ts";

const HERE = "tests/peers/flashing";
const OPTIBOOT = join(
  ROOT,
  ".cache/arduino-core-avr/usr/share/arduino/hardware/arduino/avr",
  "bootloaders/optiboot/optiboot_atmega328.hex",
);

/** Starts term, and returns the address at which it listens. */
async function startTerm(screen, ...args) {
  await screen.start(["term", ...args]);
  return /Listening on (\S+)\]/.exec(await screen.waitFor(/Listening/))[1];
}

peerTest(NPM, "esptool-js flashes an ESP32 through term", async () => {
  const { ESPLoader, Transport } = await import(
    new URL("esptool-js/bundle.js", MODULES).href
  );
  await using served = await servedPair();
  const { device, host } = served;
  const board = new Esp32(device, host);
  await using screen = new Screen();
  const address = await startTerm(screen, served.address, "-l", "rfc2217://:0");

  // At term's own rate, the board's first line comes before the flasher leaves.
  for (const [seed, baudrate] of [[1, 115200], [2, 921600]]) {
    const transport = new Transport(webSerialPort(address));
    const terminal = { clean() {}, write() {}, writeLine() {} };
    const loader = new ESPLoader({ transport, terminal, baudrate });
    const image = new Random(seed).bytes(50_000);
    try {
      await loader.main();
      await loader.writeFlash({
        fileArray: [{ data: image, address: 0 }],
        flashSize: "keep",
        flashMode: "keep",
        flashFreq: "keep",
        compress: true,
        calculateMD5Hash: (data) =>
          createHash("md5").update(data).digest("hex"),
      });
      assert.equal(host.settings.baudRate, baudrate);
      await transport.setDTR(false);
      await transport.setRTS(true);
      await loader.after("hard_reset");
    } finally {
      await transport.disconnect();
    }
    assert.deepEqual(board.flash.subarray(0, image.length), image);
    if (baudrate === 115200) await screen.waitFor(/^rst:0x1,boot:application/m);
    await until(() => host.settings.baudRate === 115200);
    await device.writeLine(`program ${seed}`);
    const text = await screen.waitFor(RegExp(`^program ${seed}$`, "m"));
    assert.doesNotMatch(text, /OHAI|boot:rom|Disconnected/);
  }
  assert.deepEqual(board.boots, ["rom", "application", "rom", "application"]);
  await device.close();
  await board.running;
});

peerTest(
  OPTIBOOT,
  "avrdude flashes optiboot through term, with --elf",
  async () => {
    await using screen = new Screen();
    const [arduino, loader, elf] = ["arduino", "optiboot.bin", "sketch.elf"]
      .map((name) => `${screen.folder.path}/${name}`);
    const build = (...flags) =>
      output("avr-gcc", [
        ...["-mmcu=atmega328p", "-Os", "-gdwarf-2", ...flags],
        ...["-o", elf, `${HERE}/sketch.c`],
      ]);
    await Promise.all([
      output("cc", [
        "-O2",
        "-o",
        arduino,
        `${HERE}/arduino.c`,
        "-lsimavr",
        "-lelf",
      ]),
      output("avr-objcopy", ["-Iihex", "-Obinary", OPTIBOOT, loader]),
      build("-Dread_sensor=old_name"),
    ]);
    await using virtual = await plugIn();
    await using board = start(arduino, [loader]);
    virtual.device.readable.pipeTo(board.stdio.writable).catch(() => {});
    board.stdio.readable.pipeTo(virtual.device.writable).catch(() => {});
    const address = await startTerm(screen, virtual.path, "-l0", "--elf", elf);

    await build();
    await output("avrdude", [
      ...[
        "-qq",
        "-p",
        "m328p",
        "-c",
        "arduino",
        "-D",
        "-U",
        `flash:w:${elf}:e`,
      ],
      ...["-P", address.replace("tcp://", "net:")],
    ]);
    await screen.waitFor(/hello from the new program/);
    await screen.waitFor(
      /^fault at (0x\w+)\n(\[.*\n)? {2}\1: read_sensor at \S*sketch\.c:12\n(\[.*\n)?halted/m,
    );
    await screen.press("C-c");
    await screen.waitFor(/^exit 0, terminal restored/m);
  },
);
