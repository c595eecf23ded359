import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { nmea } from "../../src/protocols/mod.ts";
import { Random } from "../support/random.ts";
import { until } from "../support/waiting.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, PATIENCE, ptyTest, tempFolder } from "./process.ts";

async function attach(simulate: Baudwire) {
  const [, path] = await simulate.stdout.waitFor(/^(.+)\n/);
  return await openSerial(path, { baudRate: 9600, readTimeout: PATIENCE });
}

ptyTest("simulate plays a GPS, and removes its link on Ctrl-C", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/gps`;
  await using simulate = new Baudwire(["simulate", "--link", link]);
  await using port = await attach(simulate);
  assert.equal(port.address, link);
  assert.equal((await port.readFrame(nmea())).address, "GPGGA");
  assert.equal((await simulate.stop()).code, 0);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

ptyTest("simulate plays a file to its reader, and then ends", async () => {
  using folder = tempFolder();
  const bytes = new Random(8).bytes(100_000);
  await using simulate = new Baudwire(
    ["simulate", folder.file("a.bin", bytes), "--baud", "10000000"],
  );
  await using port = await attach(simulate);
  assert.deepEqual(await port.readExactly(bytes.length), bytes);
  assert.equal((await simulate.ended()).code, 0);
});

ptyTest("--loop repeats, and takes whatever is written to it", async () => {
  using folder = tempFolder();
  await using simulate = new Baudwire(
    ["simulate", folder.file("a.txt", "a\nb\n"), "--loop"],
  );
  await using port = await attach(simulate);
  await port.write(new Uint8Array(3_000_000), { timeout: PATIENCE });
  for (const line of "ababab") assert.equal(await port.readLine(), line);
  assert.equal((await simulate.stop("SIGTERM")).code, 0);
});

ptyTest("--loop ends with an error if its file is emptied", async () => {
  using folder = tempFolder();
  const file = folder.file("loop.bin", "a\n");
  await using command = new Baudwire(["simulate", file, "--loop"]);
  await command.stderr.waitFor(/Playing/);
  Deno.truncateSync(file);
  const { code, stderr } = await command.ended();
  assert.equal(code, 1);
  assert.match(stderr, /it is now empty/);
});

ptyTest("a recorded unplug is an unplug, and --order any repeats", async () => {
  using folder = tempFolder();
  const file = folder.file(
    "scale.jsonl",
    `{"baudwire":1}
     {"direction":"out","text":"A"}\n{"direction":"in","text":"w=12"}
     {"disconnected":true}
     {"direction":"out","text":"B"}\n{"direction":"in","text":"34\\n"}`,
  );
  const link = `${folder.path}/scale`;
  const attach = () => openSerial(link, { baudRate: 9600 });
  {
    await using command = new Baudwire(["simulate", file, "--link", link]);
    await command.stdout.waitFor(/scale\n/);
    await using first = await attach();
    await first.write("A");
    await assert.rejects(first.readLine(), { code: "disconnected" });
    await command.stdout.waitFor(/scale\n.*scale\n/);
    await using second = await attach();
    await second.write("B");
    assert.equal(await second.readLine(), "34");
    assert.equal((await command.ended()).code, 0);
  }
  await using command = new Baudwire(
    ["simulate", file, "--link", link, "--order", "any"],
  );
  await command.stdout.waitFor(/scale\n/);
  await using port = await attach();
  await port.write("BAB");
  assert.equal(await port.readLine(), "34");
  assert.equal(await port.readLine(), "w=1234");
});

ptyTest("an option that could do nothing is refused", async () => {
  using folder = tempFolder();
  const unplugs = folder.file(
    "a.jsonl",
    '{"baudwire":1}\n{"disconnected":true}',
  );
  for (
    const [args, message] of [
      [[unplugs, "--loop"], /needs a file with bytes/],
      [[folder.file("a.bin", "a"), "--speed", "2"], /needs a recording/],
    ]
  ) assert.match((await inProcess(["simulate", ...args])).stderr, message);
});

/** Empties the terminal's queue without a read, as pyserial does. */
async function discardOnceSent(path: string) {
  const libc = Deno.dlopen("libc.so.6", {
    open: { parameters: ["buffer", "i32"], result: "i32" },
    ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
    tcflush: { parameters: ["i32", "i32"], result: "i32" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const [O_NOCTTY, FIONREAD, TCIFLUSH] = [0o400, 0x541Bn, 0];
  const { open, ioctl, tcflush, close } = libc.symbols;
  const fd = open(new TextEncoder().encode(`${path}\0`), O_NOCTTY);
  const waiting = new Int32Array(1);
  await until(() => ioctl(fd, FIONREAD, waiting) === 0 && waiting[0] > 0);
  assert.equal(tcflush(fd, TCIFLUSH), 0);
  close(fd);
  libc.close();
}

if (Deno.build.os === "linux") {
  ptyTest("a program that discards its input on opening gets all", async () => {
    using folder = tempFolder();
    const recording = '{"baudwire":1}\n{"direction":"in","text":"short\\n"}\n';
    for (const content of ["short\n", recording]) {
      await using simulate = new Baudwire([
        "simulate",
        folder.file("a", content),
      ]);
      const [, path] = await simulate.stdout.waitFor(/^(.+)\n/);
      await discardOnceSent(path);
      await using port = await attach(simulate);
      assert.equal(await port.readLine(), "short");
      assert.equal((await simulate.ended()).code, 0);
    }
  });
}
