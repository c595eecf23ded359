// Shell, expect and their examples against bash, U-Boot and MicroPython.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { openSerial } from "../../mod.ts";
import { Shell } from "../../src/shell/mod.ts";
import { receiveYmodem, sendXmodem, sendYmodem } from "../../src/xmodem/mod.ts";
import { tempFolder } from "../cli/process.ts";
import { Random } from "../support/random.ts";
import { peerTest, start, timeout } from "./peer.ts";

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));
const SOCAT = "/usr/bin/socat";
const U_BOOT = "/usr/lib/u-boot/qemu_arm/u-boot.bin";
const MICROPYTHON = pathOf("../../.cache/peers-conda/bin/micropython");
const open = (path) =>
  openSerial(path, { baudRate: 115200, readTimeout: timeout });

/** Runs `command` on a terminal, whose far end is the serial device `path`. */
async function onTerminal(command, terminal = "", env = {}) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder());
  const path = `${folder.path}/line`;
  const socat = stack.use(start(SOCAT, [
    "-d",
    "-d",
    "-lf/dev/stdout",
    `PTY,link=${path},raw,echo=0`,
    `EXEC:${command},pty,setsid,ctty,stderr${terminal}`,
  ], { HOME: folder.path, ...env }));
  await socat.stdio.expect("starting data transfer");
  return Object.assign(stack.move(), { path, folder });
}

async function example(name, ...args) {
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", pathOf(`../../examples/${name}`), ...args],
  }).output();
  const decode = (bytes) => new TextDecoder().decode(bytes);
  assert.equal(decode(stderr), "");
  return { code, lines: decode(stdout).trimEnd().split("\n") };
}

const COLOURED = String
  .raw`\[\e]0;box\a\e[1;32m\]me@box\[\e[0m\]:\[\e[34m\]~\[\e[0m\]$ `;

async function bash(TERM) {
  await using stack = new AsyncDisposableStack();
  const { path, folder } = stack.use(
    await onTerminal("bash --norc", "", {
      TERM,
      PS1: COLOURED,
      LC_ALL: "C.UTF-8",
    }),
  );
  const port = stack.use(await open(path));
  const shell = new Shell(port, { prompt: "me@box:~$ ", timeout });
  await port.write("\r");
  await port.expect("$ ", { stripAnsi: true, idle: 50 });
  await shell.run("stty cols 40 rows 24; cd");
  return Object.assign(stack.move(), { port, shell, folder });
}

for (const term of ["xterm", "vt100", "dumb"]) {
  peerTest(
    SOCAT,
    `bash on ${term}: commands wider than the terminal`,
    async () => {
      await using line = await bash(term);
      // With the prompt and "echo ", 25 characters fill the first row.
      for (const length of [1, 23, 24, 25, 26, 64, 65, 66, 300, 2000]) {
        for (const unit of ["x", "abcdéfg 123 "]) {
          const text = unit.repeat(length).slice(0, length - 1) + ".";
          assert.equal(
            await line.shell.run(`echo ${text}`),
            text.replace(/ +/g, " "),
          );
        }
      }
      assert.equal(
        await line.shell.run("for i in 1 2\ndo echo $i\ndone"),
        "1\n2",
      );
      assert.equal(
        await line.shell.run(String.raw`printf '\e[31mred\e[m'`),
        "red",
      );
      assert.equal(await line.shell.run("true"), "");
    },
  );
}

peerTest(SOCAT, "bash: 20,000 lines of output", async () => {
  await using line = await bash("xterm");
  const expected = Array.from(
    { length: 20_000 },
    (_, i) => `${i + 1}`.padStart(70, "0"),
  );
  assert.equal(await line.shell.run("seq -f %070g 20000"), expected.join("\n"));
});

peerTest(SOCAT, "bash: a good command after one that timed out", async () => {
  await using line = await bash("xterm");
  for (
    const slow of [
      "sleep 600",
      "cat",
      "yes",
      "echo 'open",
      "sleep 0.4; echo late",
    ]
  ) {
    await assert.rejects(line.shell.run(slow, { timeout: 300 }), {
      name: /TimeoutError|FrameError/,
    });
    assert.equal(await line.shell.run("echo good"), "good", slow);
  }
});

peerTest(
  "/usr/bin/rb",
  "bash: upload with rb and rx, download with sb, and go on",
  async () => {
    await using line = await bash("xterm");
    const { port, shell } = line;
    const files = [{ name: "a.bin", data: new Random(1).bytes(50_000) }];
    await port.write("rb\r");
    await sendYmodem(port, files);
    await port.expect("$ ", { stripAnsi: true, idle: 50 });
    assert.equal(await shell.run("wc -c < a.bin"), "50000");
    // On a terminal, rx often loses its last ACK.
    for (const name of ["b", "c", "d"]) {
      await port.write(`rx -c ${name}\r`);
      await sendXmodem(port, Uint8Array.of(1));
      await port.expect("$ ", { stripAnsi: true, idle: 50 });
    }
    await port.write("sb -k a.bin\r");
    assert.deepEqual((await receiveYmodem(port))[0].data, files[0].data);
    await port.expect("$ ", { stripAnsi: true, idle: 50 });
    assert.equal(await shell.run("echo good"), "good");
  },
);

peerTest(
  U_BOOT,
  "U-Boot: Shell, loady and loadx, and the CRC agrees",
  async () => {
    await using qemu = start("qemu-system-arm", [
      ..."-M virt -m 128 -nic none -display none -monitor stdio -serial pty"
        .split(" "),
      ...["-bios", U_BOOT],
    ]);
    const { match } = await qemu.stdio.expect(/redirected to (\S+) /);
    using folder = tempFolder();
    const data = new Random(1).bytes(100_001);
    const crc = (data) => crc32(data).toString(16).padStart(8, "0");
    const { code, lines } = await example(
      "uboot_load.ts",
      match[1],
      folder.file("app.bin", data),
    );
    assert.match(lines[0], /^version: "U-Boot 20/);
    assert.deepEqual([code, lines[1]], [
      0,
      `loaded 100001 bytes, CRC-32 ${crc(data)}`,
    ]);

    await using port = await open(match[1]);
    const shell = new Shell(port, { prompt: "=> ", timeout });
    await assert.rejects(
      shell.run("sleep 600", { timeout: 3000 }),
      /timed out/,
    );
    assert.equal(await shell.run("echo $filesize"), "186a1");
    await port.write("loadx\r");
    await sendXmodem(port, data.subarray(0, 4096), { blockSize: 1024 });
    await port.expect("=> ");
    const output = await shell.run("crc32 $loadaddr $filesize");
    assert.match(
      output,
      RegExp(`^crc32 .* ==> ${crc(data.subarray(0, 4096))}$`),
    );
  },
);

peerTest(
  MICROPYTHON,
  "MicroPython: the example runs scripts in the raw REPL",
  async () => {
    await using line = await onTerminal(
      MICROPYTHON,
      ",opost=0,isig=0,echo=0,icanon=0",
    );
    const run = (script) =>
      example(
        "micropython_run.ts",
        line.path,
        line.folder.file("a.py", script),
      );
    assert.deepEqual(
      await run(`${"# comment\n".repeat(100)}print("OK >é", 6 * 7)`),
      {
        code: 0,
        lines: ['"OK >é 42"'],
      },
    );
    const { code, lines } = await run("print(1)\n1 / 0");
    assert.deepEqual([code, lines[0]], [1, '"1"']);
    assert.match(lines.at(-1), /ZeroDivisionError/);
  },
);
