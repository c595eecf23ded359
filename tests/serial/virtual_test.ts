import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { linuxTest, portError, SETTINGS, test } from "./support.ts";

const TIMEOUT = { name: "TimeoutError" };

test("a greeting from before the opening is read whole, and not echoed", async () => {
  await using virtual = await openVirtualSerial();
  const greeting = Uint8Array.from({ length: 256 }, (_, byte) => byte);
  await virtual.device.write(greeting);
  await using port = await openSerial(virtual.path, SETTINGS);
  assert.deepEqual(await port.readExactly(256, { timeout: 0 }), greeting);
  await port.writeLine("first");
  assert.equal(await virtual.device.readLine(), "first");
});

test("the path opens again and again", async () => {
  await using virtual = await openVirtualSerial();
  for (let i = 0; i < 50; i++) {
    await virtual.device.writeLine(`down ${i}`);
    await using port = await openSerial(virtual.path, SETTINGS);
    assert.equal(await port.readLine(), `down ${i}`);
    await port.writeLine(`up ${i}`);
    assert.equal(await virtual.device.readLine(), `up ${i}`);
  }
});

test("closing the device unplugs only after its last bytes are read", async () => {
  const random = new Random(1);
  for (let i = 0; i < 20; i++) {
    const virtual = await openVirtualSerial();
    await using port = await openSerial(virtual.path, SETTINGS);
    const bytes = random.bytes(random.int(1, 100_000));
    virtual.device.write(bytes);
    await virtual.device.close();
    assert.equal((await port.closed)?.code, "disconnected");
    assert.deepEqual(port.readAvailable(), bytes);
  }
});

test("drain waits for a reader, and close does not", async () => {
  await using virtual = await openVirtualSerial();
  await virtual.device.write("early");
  await assert.rejects(virtual.drain({ timeout: 30 }), TIMEOUT);
  const draining = virtual.drain();
  const port = await openSerial(virtual.path, SETTINGS);
  await draining;
  await port.close();
  await virtual.device.write("never read");
  await virtual.device.close();
  await assert.rejects(virtual.drain(), portError("closed"));
});

test("a link leads to the device while it lasts", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/gps`;
  await Deno.symlink(
    Deno.build.os === "linux" ? "/dev/pts/99999" : "/dev/ttys999",
    link,
  );
  {
    await using virtual = await openVirtualSerial({ link, newline: "\r" });
    assert.equal(virtual.path, link);
    await using port = await openSerial(link, SETTINGS);
    await port.write("hello\r");
    assert.equal(await virtual.device.readLine(), "hello");
  }
  await assert.rejects(Deno.lstat(link), Deno.errors.NotFound);
});

test("a link that was taken over is left to its new owner", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/gps`;
  const old = await openVirtualSerial({ link });
  await using next = await openVirtualSerial({ link });
  await old.device.close();
  await next.device.writeLine("new");
  await using port = await openSerial(link, SETTINGS);
  assert.equal(await port.readLine(), "new");
});

test("a link replaces no file, and no link to anything else", async () => {
  using folder = tempFolder();
  const [file, alias] = [`${folder.path}/file`, `${folder.path}/alias`];
  await Deno.writeTextFile(file, "kept");
  await Deno.symlink(file, alias);
  for (const link of [file, alias, folder.path]) {
    await assert.rejects(openVirtualSerial({ link }), portError("busy", link));
  }
  assert.equal(await Deno.readTextFile(alias), "kept");
  await assert.rejects(
    openVirtualSerial({ link: `${folder.path}/no/gps` }),
    portError("not-found", "folder"),
  );
  await assert.rejects(openVirtualSerial({ link: "" }), TypeError);
});

test("getSettings gives what the program set, with any baud rate", async () => {
  await using virtual = await openVirtualSerial();
  const port = await openSerial(virtual.path, { baudRate: 250000 });
  assert.deepEqual(virtual.getSettings(), port.settings);
  for (
    const change of [
      { baudRate: 9600, stopBits: 2 },
      { baudRate: 31250, flowControl: "hardware" },
      { baudRate: 2 ** 31 - 1, stopBits: 1, flowControl: "software" },
    ] as const
  ) {
    await port.configure(change);
    assert.deepEqual(virtual.getSettings(), { ...port.settings, ...change });
  }
  await port.close();
  assert.equal(virtual.getSettings().flowControl, "software");
  await virtual.device.close();
  assert.throws(() => virtual.getSettings(), portError("closed", virtual.path));
});

linuxTest("getSettings follows another program", async () => {
  await using virtual = await openVirtualSerial();
  const args = ["-F", virtual.path, "4800", "cstopb"];
  assert((await new Deno.Command("stty", { args }).output()).success);
  assert.deepEqual(virtual.getSettings(), {
    baudRate: 4800,
    dataBits: 8,
    stopBits: 2,
    parity: "none",
    flowControl: "none",
  });
});

linuxTest(
  "a refused break or modem line names the pseudo-terminal",
  async () => {
    await using virtual = await openVirtualSerial();
    await using port = await openSerial(virtual.path, SETTINGS);
    for (
      const call of [
        () => port.sendBreak(1),
        () => port.getSignals(),
        () => port.setSignals({ requestToSend: false }),
      ]
    ) {
      await assert.rejects(call, {
        code: "unsupported",
        message: /pseudo-terminal/,
      });
    }
  },
);
