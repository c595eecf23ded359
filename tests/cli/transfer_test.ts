import assert from "node:assert/strict";
import {
  localName,
  prepareFolder,
} from "../../src/cli/commands/transfer/files.ts";
import { receiveFiles } from "../../src/cli/commands/transfer/transfer.ts";
import { portPair } from "../../src/testing/mod.ts";
import { encodeBlock } from "../../src/xmodem/_blocks.ts";
import {
  receiveXmodem,
  receiveYmodem,
  sendXmodem,
  sendYmodem,
} from "../../src/xmodem/mod.ts";
import { utf8 } from "../support/bytes.ts";
import { Baudwire, baudwire, plugIn, ptyTest, tempFolder } from "./process.ts";

/** A receiver asks every 3 s, and opening the port drops the first request. */
async function receiveAfterOpening(device, receive) {
  const asking = setInterval(() => device.write("C"), 200);
  using _ = device.tap(({ direction }) => {
    if (direction === "in") clearInterval(asking);
  });
  return await receive(device).finally(() => clearInterval(asking));
}

ptyTest("upload sends a batch, or one file in 1K blocks", async () => {
  using folder = tempFolder();
  const paths = [
    folder.file("a.txt", "one"),
    folder.file("b", "x".repeat(1024)),
  ];
  await using line = await plugIn();
  const sending = baudwire(["upload", line.path, ...paths, "--block-size=128"]);
  const files = await receiveAfterOpening(line.device, receiveYmodem);
  assert.deepEqual(files.map(({ name, data }) => [name, data.length]), [
    ["a.txt", 3],
    ["b", 1024],
  ]);
  // Three headers, nine blocks and two EOTs.
  assert.equal(line.device.stats.bytesReceived, 12 * 133 + 2);
  assert.deepEqual(await sending, {
    code: 0,
    stdout: "",
    stderr: "Sent a.txt, 3 bytes.\nSent b, 1024 bytes.\n",
  });

  await using second = await plugIn();
  const one = baudwire([
    "upload",
    second.path,
    paths[1],
    "--protocol=xmodem-1k",
  ]);
  const data = await receiveAfterOpening(second.device, receiveXmodem);
  assert.deepEqual(data, utf8("x".repeat(1024)));
  assert.equal((await one).code, 0);
});

ptyTest("upload --protocol raw pauses after each line", async () => {
  using folder = tempFolder();
  await using line = await plugIn();
  const path = folder.file("script", "a\nb\n");
  const flags = ["--protocol", "raw", "--line-delay", "60000"];
  await using command = new Baudwire(["upload", line.path, path, ...flags]);
  assert.equal(await line.device.readLine(), "a");
  assert.equal((await command.stop()).code, 1);
  assert.equal(line.device.bytesToRead, 0);
});

ptyTest("download stays in its folder, and overwrites nothing", async () => {
  using folder = tempFolder();
  const inner = `${folder.path}/in`;
  const outside = folder.file("secret", "old");
  await Deno.mkdir(inner);
  await Deno.symlink(outside, `${inner}/secret`);
  await using line = await plugIn();
  const { device } = line;
  const receiving = baudwire(["download", line.path, inner]);
  await device.readUntil("C");
  for (const name of ["../secret", outside, "..", "a\x1b[2Jb"]) {
    await device.write(encodeBlock(0, utf8(`${name}\x003`), "crc"));
    await device.readUntil("\x06C");
    await device.write(encodeBlock(1, utf8("new"), "crc"));
    await device.readUntil("\x06");
    await device.write([4]);
    await device.readUntil("\x06C");
  }
  await device.write(encodeBlock(0, utf8(""), "crc"));
  const { code, stdout } = await receiving;
  const names = ["secret.1", "secret.2", "unnamed", "a_[2Jb"];
  assert.equal(stdout, names.map((name) => `${inner}/${name}\n`).join(""));
  assert.equal(code, 0);
  assert.equal(await Deno.readTextFile(outside), "old");
  assert.equal(await Deno.readTextFile(`${inner}/secret.2`), "new");
});

ptyTest(
  "download keeps the whole files of a batch that fails",
  () =>
    Promise.all(["cancel", "unplug", "stop", "kill"].map(async (failure) => {
      using folder = tempFolder();
      await using line = await plugIn();
      const { device } = line;
      await using command = new Baudwire(["download", line.path, folder.path]);
      await device.readUntil("C");
      for (const name of ["whole", "half"]) {
        await device.write(encodeBlock(0, utf8(`${name}\x003`), "crc"));
        await device.readUntil("\x06C");
        await device.write(encodeBlock(1, utf8("new"), "crc"));
        await device.readUntil("\x06");
        if (name === "half") break;
        await device.write([4]);
        await device.readUntil("\x06C");
      }
      if (failure === "cancel") await device.write([0x18, 0x18]);
      if (failure === "unplug") await device.close();
      if (failure === "stop") command.signal("SIGINT");
      if (failure === "kill") command.signal("SIGKILL");
      const { code, stdout } = await command.ended();
      if (failure !== "kill") {
        assert.deepEqual(
          [code, stdout],
          [1, `${folder.path}/whole\n`],
          failure,
        );
      }
      assert.equal(await Deno.readTextFile(`${folder.path}/whole`), "new");
      assert.equal([...Deno.readDirSync(folder.path)].length, 1);
    })),
);

Deno.test("download leaves no cut file when the disk is full", async () => {
  using folder = tempFolder();
  folder.file("large", "old");
  const { host, device } = portPair();
  const { prototype } = Deno.FsFile;
  const { write } = prototype;
  let room = 5000;
  prototype.write = async function (bytes) {
    if (room === 0) throw new Error("No space left on device");
    const written = await write.call(this, bytes.subarray(0, room));
    room -= written;
    return written;
  };
  const out = { progress() {}, note() {} };
  await Promise.all([
    assert.rejects(
      receiveFiles(host, folder.path, {
        protocol: "ymodem",
        overwrite: true,
        out,
      }),
      /Cannot save .*large: .*space/,
    ),
    assert.rejects(
      sendYmodem(device, [
        { name: "small", data: utf8("new") },
        { name: "large", data: new Uint8Array(10_000) },
      ]),
      { reason: "cancelled" },
    ),
  ]).finally(() => prototype.write = write);
  const files = [...Deno.readDirSync(folder.path)].map(({ name }) =>
    `${name} ${Deno.readTextFileSync(`${folder.path}/${name}`)}`
  );
  assert.deepEqual(files.sort(), ["large old", "small new"]);
});

ptyTest("download --overwrite replaces a link, not its target", async () => {
  using folder = tempFolder();
  const target = folder.file("target", "old");
  await Deno.symlink(target, `${folder.path}/dump`);
  await using line = await plugIn();
  const flags = ["--protocol", "xmodem", "--name", "dump", "--overwrite"];
  const receiving = baudwire(["download", line.path, folder.path, ...flags]);
  await sendXmodem(line.device, new Uint8Array(128));
  assert.equal((await receiving).stdout, `${folder.path}/dump\n`);
  assert.equal((await Deno.lstat(`${folder.path}/dump`)).size, 128);
  assert.equal(await Deno.readTextFile(target), "old");
});

ptyTest("upload and download say what is wrong", async () => {
  using folder = tempFolder();
  const file = folder.file("a", "a");
  await using line = await plugIn();
  const cases = [
    [["upload", file, file, "--protocol=xmodem"], 2, /one file/],
    [["upload", `${file}b`], 1, /Cannot read .*no such file/],
    [["upload", file, "--timeout=20"], 3, /no receiver asked/],
    [["download", file], 1, /Cannot save files in/],
    [["download", "--protocol=raw"], 2, /ymodem, xmodem or xmodem-1k/],
  ];
  for (const [[name, ...rest], status, message] of cases) {
    const { code, stderr } = await baudwire([name, line.path, ...rest]);
    assert.match(stderr, message);
    assert.equal(code, status);
  }
});

Deno.test("a download removes the cut file of one that was killed", async () => {
  using folder = tempFolder();
  const ended = new Deno.Command(Deno.execPath(), {
    args: ["--version"],
    stdout: "null",
  }).spawn();
  await ended.status;
  const partOf = ({ pid }) => `.baudwire-${pid}-${crypto.randomUUID()}.part`;
  const kept = [partOf(Deno), "own.part"];
  for (const name of [...kept, partOf(ended)]) folder.file(name, "cut");
  await prepareFolder(folder.path);
  const names = Array.from(Deno.readDirSync(folder.path), ({ name }) => name);
  assert.deepEqual(names.sort(), kept);
});

Deno.test("a received name fits the file system", () => {
  assert.equal(localName("é".repeat(500), "linux"), "é".repeat(120));
  assert.equal(localName("12:00.log", "linux"), "12:00.log");
  assert.deepEqual(
    ["12:00.log", "COM1", "nul.txt", "a.", "console"].map((name) =>
      localName(name, "windows")
    ),
    ["12_00.log", "_COM1", "_nul.txt", "a_", "console"],
  );
});
