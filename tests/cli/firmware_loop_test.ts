// --listen, the line filters and --elf, in term and monitor.
import assert from "node:assert/strict";
import { openPort } from "../../mod.ts";
import { utf8 } from "../support/bytes.ts";
import { servedPair } from "../support/rfc2217.ts";
import { until } from "../support/waiting.ts";
import { inProcess, KeptOutput } from "./in_process.ts";
import {
  Baudwire,
  MAIN,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";
import { screenTest } from "./tmux.ts";

const connect = (address, options) =>
  openPort(address, { baudRate: 115200, readTimeout: PATIENCE, ...options });

/** `monitor` in this process, on a device that has modem lines. */
async function monitor(...flags) {
  const served = await servedPair({ readTimeout: PATIENCE });
  const [out, stopper] = [new KeptOutput(), new AbortController()];
  const ended = inProcess(
    ["monitor", served.address, "--timestamps", "none", ...flags],
    { out, stopper },
  );
  const see = (pattern) => until(() => pattern.test(out.stdout + out.stderr));
  await see(/Connected/);
  return {
    ...served,
    out,
    see,
    ended,
    async connect(scheme, options) {
      const pattern = RegExp(`Listening on (${scheme}\\S+)`);
      await see(pattern);
      return connect(pattern.exec(out.stderr)[1], options);
    },
    async [Symbol.asyncDispose]() {
      stopper.abort();
      await ended;
      await served[Symbol.asyncDispose]();
    },
  };
}

Deno.test("monitor lends its port, and gets back its settings and lines", async () => {
  await using bench = await monitor("-l", "0", "-l", "rfc2217://:0");
  const { device, host, out, see } = bench;
  await using watcher = await bench.connect("tcp");
  await watcher.writeLine("typed");
  assert.equal(await device.readLine(), "typed");
  await device.writeLine("before");
  await see(/before/);

  await using borrower = await bench.connect("rfc2217", { baudRate: 9600 });
  await borrower.setSignals({ dataTerminalReady: false });
  assert.equal(host.settings.baudRate, 9600);
  await watcher.write("rude");
  await see(/Dropping/);
  await device.writeLine("private");
  assert.equal(await borrower.readLine(), "private");
  await borrower.close();
  await until(async () => (await device.getSignals()).dataSetReady);
  assert.equal(host.settings.baudRate, 115200);
  await device.writeLine("after");
  await see(/after[^]*Dropped 4 bytes/);
  assert.equal(out.stdout, "before\nafter\n");
  assert.equal(await watcher.readUntil("after"), "before\n");
  assert.equal(device.bytesToRead, 0);
});

Deno.test("what a board says after a borrower's last reset is shown", async () => {
  await using bench = await monitor("--listen", "rfc2217://:0");
  const { device, out } = bench;
  for (const isLastAct of [false, true]) {
    await using flasher = await bench.connect("rfc2217");
    await device.writeLine("reply");
    assert.equal(await flasher.readLine(), "reply");
    await flasher.setSignals({ requestToSend: false });
    await flasher.setSignals({ requestToSend: true });
    await device.write(isLastAct ? "first line\nsec" : "boot loader\n");
    await flasher.readLine();
    if (!isLastAct) await flasher.write("sync");
  }
  await device.writeLine("ond line");
  await bench.see(/ond line/);
  assert.equal(out.stdout, "first line\nsecond line\n");
});

Deno.test("monitor filters what it prints and counts, but not its log", async () => {
  using folder = tempFolder();
  const log = `${folder.path}/log`;
  await using bench = await monitor(
    ...["--only", "^[EW] ", "--hide", "wifi", "--hide", "ble"],
    ...["--highlight", "^E", "--colors", "keep", "--count", "2", "--log", log],
  );
  await bench.device.write("I a\nW wifi\nE ble\nW b\n\x1b[31mE c\nE late\n");
  assert.equal(
    (await bench.ended).stdout,
    "W b\n\x1b[7m\x1b[31m\x1b[7mE c\x1b[0m\x1b[7m\x1b[27m\n",
  );
  assert.match(Deno.readTextFileSync(log), /I a\n.*wifi\n.*ble\n.*b\n.*E c\n$/);
});

/** A 32-bit file for `machine`, whose code is 4 KiB from `start`. */
function elf(machine, start) {
  const view = new DataView(new ArrayBuffer(104));
  view.setUint32(0, 0x7f454c46);
  const words = { 4: 0x101, 18: machine, 32: 64, 48: 1, 72: 6, 76: start };
  for (const [at, word] of Object.entries({ ...words, 84: 4096 })) {
    view.setUint32(+at, word, true);
  }
  return new Uint8Array(view.buffer);
}

ptyTest("--elf asks only about code, and follows a rebuild", async () => {
  using folder = tempFolder();
  const path = folder.file("app.elf", elf(94, 0x400d0000));
  const program = folder.file(
    "addr2line",
    `#!/bin/sh
    [ -e "$0.broken" ] && echo "bad DWARF" >&2 && exit 1
    shift 3; echo "$@" >> "$0.asked"
    for a; do printf '%s: f\\033 at a.c:1\\n (inlined by) g at ??:?\\n' $a; done`,
  );
  Deno.chmodSync(program, 0o755);
  await using bench = await monitor("--elf", path, "--addr2line", program);
  const { device, out, see } = bench;
  await device.write("$(ls) -e 0x400d0010:0x3ffb0000 0x400d0010x\nnext\n");
  await see(/next/);
  assert.equal(
    out.stdout.replace(/.*\n/, ""),
    "  0x400d0010: f\\x1b at a.c:1\n    (inlined by) g\nnext\n",
  );
  Deno.removeSync(path);
  await device.write("0x400d0010\n");
  await see(/Cannot read .*app.elf/);
  folder.file("app.elf", elf(94, 0x08000000));
  await device.write("PC=08000124 0x400d0010\n");
  await see(/ {2}08000124: f/);
  assert.equal(
    Deno.readTextFileSync(`${program}.asked`),
    "0x400d0010\n0x8000124\n",
  );
  folder.file("addr2line.broken", "");
  await device.write("0x08000200\nstill shown\n");
  await see(/still shown[^]*Cannot run .*: bad DWARF/);
});

Deno.test("wrong filters and programs are refused at the start", async () => {
  using folder = tempFolder();
  const path = folder.file("app.elf", elf(40, 0));
  for (
    const [flags, message] of [
      [["--hide", "("], /--hide is "\(", which is not a regular/],
      [["--elf", folder.file("a.bin", new Uint8Array(99))], /not an ELF file/],
      [["--elf", folder.file("cut", elf(40, 0).slice(0, 70))], /not a whole/],
      [["--elf", `${path}x`], /no such file/],
      [["--addr2line", "x"], /needs --elf/],
      [["--elf", path, "--addr2line", "x", "--json"], /without --json/],
    ]
  ) {
    const { stderr } = await inProcess(["monitor", "/no/port", ...flags]);
    assert.match(stderr, message);
  }
});

screenTest("term filters lines, and lends its port", async (screen) => {
  await using served = await servedPair({ readTimeout: PATIENCE });
  const { device } = served;
  await screen.start([
    ...["term", served.address, "--listen", "rfc2217://:0"],
    ...["--hide", "^D ", "--highlight", "bad", "--log", "log"],
    ...["--save", screen.folder.file("capture", "old")],
  ]);
  assert.match(await screen.waitFor(/Log on/), /capture.1.\n\[Log on/);
  const [, address] = /on (rfc\S+)\]/.exec(await screen.waitFor(/Listening/));
  await device.write("D one\r\nit is bad\r\nD tw");
  await screen.waitFor(/^it is bad\nD tw$/m);
  await device.write("o\r\n> ");
  await screen.waitFor(/^it is bad\n> ?$/m);
  assert.match(await screen.tmux("capture-pane", "-p", "-e"), /\[7m\S*it is/);

  await using borrower = await connect(address);
  await screen.press("x");
  await screen.waitFor(/A client has the port/);
  await device.writeLine("private");
  assert.equal(await borrower.readLine(), "private");
  await borrower.close();
  await screen.waitFor(/left/);
  await device.writeLine("back");
  assert.doesNotMatch(await screen.waitFor(/^back/m), /private/);
  await screen.press("y");
  assert.deepEqual(await device.read(), Uint8Array.of(0x79));
  await screen.press("C-c");
  await screen.waitFor(/^exit 0, terminal restored/m);
  const log = Deno.readTextFileSync(`${screen.folder.path}/log`);
  assert.match(log, /D one\n.*bad\n.*D two\n.*> \n.* back\n/);
});

ptyTest("piped input waits out a loan, and an unplug ends one", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  await using first = await plugIn(link);
  await using term = new Baudwire(["term", link, "-l", "rfc2217://:0"]);
  const [, address] = await term.stderr.waitFor(/on (rfc\S+)\]/);
  await using borrower = await connect(address);
  await term.stdin.write(utf8("piped\n"));
  await borrower.writeLine("borrowed");
  assert.equal(await first.device.readLine(), "borrowed");
  await borrower.close();
  assert.equal(await first.device.readLine(), "piped");

  await using unlucky = await connect(address);
  await first.device.close();
  assert.equal((await unlucky.closed)?.code, "disconnected");
  await term.stderr.waitFor(/Disconnected/);
  await using second = await plugIn(link);
  await second.device.writeLine("back");
  await term.stdout.waitFor(/^back\n/);
  await term.stdin.write(utf8("again\n"));
  assert.equal(await second.device.readLine(), "again");

  await using last = await connect(address);
  await term.stdin.write(utf8("never\n"));
  assert.equal((await term.stop()).code, 0);
  assert.equal((await last.closed)?.code, "disconnected");
});

ptyTest(
  "while its output is stalled, term saves all and counts the rest",
  async () => {
    using folder = tempFolder();
    const [link, saved] = [`${folder.path}/tty`, folder.file("saved", "")];
    await using first = await plugIn(link);
    // At this rate the buffers last only a moment.
    await using term = new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", MAIN, "term", link, "-b1000000000", "--save", saved],
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    const savedAll = (size) => until(() => Deno.statSync(saved).size === size);
    await first.device.write("x".repeat(400_000));
    await first.drain({ timeout: PATIENCE });
    await first.device.close();
    await using second = await plugIn(link);
    await second.device.write("x".repeat(3_600_000), { timeout: PATIENCE });
    await savedAll(4e6);
    const result = term.output();
    await term.stdin.close();
    const { stdout, stderr } = await result;
    const [, lost] = /Lost (\d+) bytes/.exec(new TextDecoder().decode(stderr));
    assert.equal(+lost + stdout.length, 4e6);
  },
);
