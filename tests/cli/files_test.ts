// The files that --save, --record, --pcap and --log write.
import assert from "node:assert/strict";
import { inProcess } from "./in_process.ts";
import { Baudwire, baudwire, plugIn, ptyTest, tempFolder } from "./process.ts";

ptyTest("an earlier file is kept, and a new one is private", async () => {
  using folder = tempFolder();
  await using cable = await plugIn();
  const save = folder.file("a.bin", "monday");
  folder.file("a.bin.1", "sunday");
  const [record, log] = [folder.file("a.jsonl", ""), `${folder.path}/a.log`];
  async function monitor(line, ...flags) {
    await using command = new Baudwire(
      ["monitor", cable.path, "-n1", "--save", save, ...flags],
    );
    await command.stderr.waitFor(/Connected/);
    await cable.device.writeLine(line);
    return await command.ended();
  }
  const { stderr } = await monitor("tuesday", "--record", record, "--log", log);
  assert.match(stderr, /a\.bin is now \S+a\.bin\.2/);
  const texts = () =>
    ["", ".1", ".2"].map((number) => Deno.readTextFileSync(save + number));
  assert.deepEqual(texts(), ["tuesday\n", "sunday", "monday"]);
  for (const path of [save, record, log]) {
    assert.equal(Deno.statSync(path).mode & 0o777, 0o600, path);
  }
  await monitor("wednesday", "--overwrite");
  assert.deepEqual(texts(), ["wednesday\n", "sunday", "monday"]);
  assert.throws(() => Deno.statSync(`${save}.3`), Deno.errors.NotFound);
});

Deno.test("one file for two uses is refused, however it is spelled", async () => {
  using folder = tempFolder();
  const input = folder.file("in.bin", "bytes");
  const [a, b] = [`${folder.path}/new`, `${folder.path}/./new`];
  await Promise.all([
    ["monitor", "/no/such/port", "--save", a, "--log", b],
    ["decode", input, "--pcap", `${folder.path}/./in.bin`],
  ].map(async (args) => {
    const { code, stderr } = await baudwire(args);
    assert.equal(code, 2);
    assert.match(stderr, /both name/);
  }));
  assert.equal(Deno.readTextFileSync(input), "bytes");
});

Deno.test('no file is named "-"', async () => {
  for (const flag of ["--save", "--record", "--log"]) {
    const { stderr } = await inProcess(["monitor", "/no/port", flag, "-"]);
    assert.match(stderr, /needs a file's name/);
  }
});
