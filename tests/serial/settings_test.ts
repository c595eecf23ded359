import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { SETTING_CHOICES } from "../../src/port/serial_settings.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { connect, linuxTest, portError, SETTINGS, test } from "./support.ts";

/** The terminal's flags, in the words of another program. */
async function stty(path: string, ...args: string[]) {
  const { stdout } = await new Deno.Command("stty", {
    args: ["-F", path, ...args],
  }).output();
  return new TextDecoder().decode(stdout).split(/[\s;]+/);
}

test("any baud rate is set and read back", async () => {
  await using link = await connect({ baudRate: 250000 });
  assert.equal(link.port.settings.baudRate, 250000);
  for (const baudRate of [1, 50, 38400, 57600, 74880, 4_000_000, 12_000_000]) {
    await link.port.configure({ baudRate });
    assert.equal(link.port.settings.baudRate, baudRate);
  }
});

test("a pseudo-terminal accepts every size and parity", async () => {
  await using link = await connect();
  for (const dataBits of SETTING_CHOICES.dataBits) {
    for (const parity of SETTING_CHOICES.parity) {
      const stopBits = dataBits === 5 ? 1.5 : 2;
      await link.port.configure({ dataBits, parity, stopBits });
      assert.deepEqual(
        link.port.settings,
        { ...SETTINGS, dataBits, parity, stopBits, flowControl: "none" },
      );
    }
  }
});

linuxTest("settings reach the driver, whatever was there before", async () => {
  await using virtual = await openVirtualSerial();
  const { path } = virtual;
  const expect = async (words: string) => {
    const flags = await stty(path, "-a");
    assert.deepEqual(
      words.split(" ").filter((word) => !flags.includes(word)),
      [],
    );
  };
  await stty(path, "sane", "ixany", "istrip", "-clocal");
  await using port = await openSerial(path, {
    baudRate: 57600,
    stopBits: 2,
    parity: "mark",
    flowControl: "hardware",
    hangUpOnClose: false,
  });
  await expect("57600 cstopb cmspar parodd crtscts -ixon -hupcl clocal");
  await expect("-echo -icanon -isig -opost -icrnl -ixany -istrip");
  await port.configure({
    baudRate: 300,
    stopBits: 1,
    parity: "none",
    flowControl: "software",
  });
  await expect("300 -cstopb -cmspar -parodd -crtscts ixon ixoff -hupcl");
});

linuxTest(
  "what cannot be done is unsupported, and changes nothing",
  async () => {
    await using virtual = await openVirtualSerial();
    const { path } = virtual;
    const before = await stty(path, "-g");
    for (
      const [options, words] of [
        [{ stopBits: 1.5 }, "stopBits 1.5"],
        [{ rs485: {} }, "RS-485"],
        [{ initialSignals: { dataTerminalReady: false } }, "DTR"],
        [{ initialSignals: { break: true } }, "break"],
        [{ rs485: {}, initialSignals: { requestToSend: true } }, "drives RTS"],
      ] as const
    ) {
      await assert.rejects(
        openSerial(path, { baudRate: 300, ...options }),
        portError("unsupported", path, words),
      );
      assert.deepEqual(await stty(path, "-g"), before);
    }

    await using port = await openSerial(path, SETTINGS);
    const [settings, flags] = [port.settings, await stty(path, "-g")];
    for (
      const call of [
        () => port.configure({ baudRate: 300, stopBits: 1.5 }),
        () => port.setSignals({ requestToSend: true }),
        () =>
          port.setSignals({ requestToSend: true, dataTerminalReady: false }),
        () => port.sendBreak(1),
        () => port.getSignals(),
        () => port.watchSignals().next(),
        () => port.getLineErrors(),
      ]
    ) await assert.rejects(call, portError("unsupported", path));
    assert.deepEqual([port.settings, await stty(path, "-g")], [
      settings,
      flags,
    ]);
    await port.writeLine("still open");
    assert.equal(await virtual.device.readLine(), "still open");
  },
);

linuxTest("another program's VMIN of 0 is not a hang-up", async () => {
  await using link = await connect();
  await stty(link.path, "min", "0");
  await assert.rejects(link.port.read({ timeout: 0 }), {
    name: "TimeoutError",
  });
  await link.device.writeLine("here");
  assert.equal(await link.port.readLine(), "here");
});

linuxTest("XOFF holds output until XON, and neither is data", async () => {
  await using link = await connect({ flowControl: "software" });
  const { port, device } = link;
  await device.write("\x13a");
  assert.deepEqual([...await port.readExactly(1)], [0x61]);
  const writing = port.writeLine("held");
  await assert.rejects(device.read({ timeout: 50 }), { name: "TimeoutError" });
  await device.write("\x11");
  await writing;
  assert.equal(await device.readLine(), "held");
});

linuxTest("discardOutput frees a stuck port", async () => {
  await using link = await connect({ flowControl: "software" });
  const { port, device } = link;
  await device.write("\x13a");
  await port.read();
  const stuck = port.write("dropped");
  await assert.rejects(port.drain({ timeout: 20 }), { name: "TimeoutError" });
  port.discardOutput();
  await assert.rejects(stuck, { name: "AbortError" });
  await port.configure({ flowControl: "none" });
  await port.writeLine("next");
  assert.equal(await device.readLine(), "next");
});
