// Shell, expect and their examples against real shells, U-Boot and MicroPython.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { crc32 } from "node:zlib";
import { openSerial } from "../../mod.ts";
import { Shell, ShellError } from "../../src/shell/mod.ts";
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

const bash = (TERM) => logIn("bash --norc", { TERM, PS1: COLOURED });

/** A `Shell` on `program`, in a terminal of 40 columns. */
async function logIn(program, env, options) {
  await using stack = new AsyncDisposableStack();
  const { path, folder } = stack.use(
    await onTerminal(program, "", { LC_ALL: "C.UTF-8", HISTFILE: "", ...env }),
  );
  const port = stack.use(await open(path));
  const shell = new Shell(port, { prompt: "me@box:~$ ", timeout, ...options });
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

for (const program of ["/usr/bin/dash -i", "/usr/bin/busybox sh"]) {
  const [path] = program.split(" ");
  peerTest(
    path,
    `${program}: several lines, check, answer and fail`,
    async () => {
      await using line = await logIn(
        program,
        { TERM: "linux", PS1: "me@box:~$\x1b[m\x0f " },
        {
          answer: [["--More--", " "], ["Sure?", "yes\r"]],
          fail: ["Segmentation fault"],
        },
      );
      const { shell } = line;
      for (const length of [23, 24, 25, 26, 65, 300]) {
        const text = "abcdefg123".repeat(30).slice(0, length);
        assert.equal(await shell.run(`echo ${text}`), text);
      }
      for (
        const [command, output] of [
          ["cd /tmp\nsleep 0.3; echo first", "first"],
          ["echo second", "second"],
          [
            "echo 0\nfor i in 1 2\ndo\n  echo $i é\ndone\necho 3",
            "0\n1 é\n2 é\n3",
          ],
          ["cat <<END\none\n\n  two\nEND", "one\n\n  two"],
          [`printf 'Sure? '; read a; echo "got $a"`, "got yes"],
          [
            "/usr/bin/seq -f '  %g' 60 | busybox more",
            Array.from({ length: 60 }, (_, i) => `  ${i + 1}`).join("\n"),
          ],
        ]
      ) {
        assert.equal(await shell.run(command, { check: true }), output);
      }
      await assert.rejects(shell.run("test -e /none", { check: true }), {
        status: 1,
      });
      await assert.rejects(shell.run("echo Segmentation fault"), ShellError);
      await assert.rejects(
        shell.run("sleep 600", { timeout: 300 }),
        /timed out/,
      );
      assert.equal(await shell.run("echo good"), "good");
    },
  );
}

peerTest(SOCAT, "bash: a tab that is lost is an error", async () => {
  await using line = await bash("xterm");
  const { shell } = line;
  for (const text of ["cat <<E\nzz\tq\nE", "echo 'zz\tq'"]) {
    await assert.rejects(shell.run(text), /took a tab/);
  }
  assert.equal(await shell.run("for i in 1 2; do\n\techo $i\ndone"), "1\n2");
});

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

/** U-Boot on an emulated board, whose console is the serial device `path`. */
async function uBoot() {
  await using stack = new AsyncDisposableStack();
  const qemu = stack.use(start("qemu-system-arm", [
    ..."-M virt -m 128 -nic none -display none -monitor stdio -serial pty"
      .split(" "),
    ...["-bios", U_BOOT],
  ]));
  const { match } = await qemu.stdio.expect(/redirected to (\S+) /);
  return Object.assign(stack.move(), { path: match[1] });
}

peerTest(
  U_BOOT,
  "U-Boot: a data abort fails its own test, and leaves the log",
  async () => {
    await using board = await uBoot();
    using folder = tempFolder();
    const example = import.meta.resolve("../../examples/board_checks.ts");
    const crashing = folder.file(
      "crash_test.ts",
      `
      import { boardTest } from "${example}";
      boardTest("crash", (shell) => shell.run("md 0xf0000000 1"));
      boardTest("after", (shell) => shell.run("version"));
    `,
    );
    const { code, stdout } = await new Deno.Command(Deno.execPath(), {
      args: [
        "test",
        "-A",
        "--no-check",
        "-c",
        pathOf("../../deno.json"),
        crashing,
      ],
      cwd: folder.path,
      env: { BOARD: board.path, NO_COLOR: "1" },
      stderr: "null",
    }).output();
    const report = new TextDecoder().decode(stdout);
    assert.match(report, /^crash \.+ FAILED.*\nafter \.+ ok/m);
    assert.match(report, /ShellError: Cannot run "md [^]*data abort\n +pc : /);
    assert.match(report, /3 passed \| 1 failed/);
    assert.equal(code, 1);
    assert.match(
      await Deno.readTextFile(`${folder.path}/logs/crash.log`),
      /^\d{4}-\S+ => md 0xf0000000 1\n[^]*data abort\n[^]*Resetting CPU/m,
    );
  },
);

peerTest(
  U_BOOT,
  "U-Boot: Shell, loady and loadx, and the CRC agrees",
  async () => {
    await using board = await uBoot();
    using folder = tempFolder();
    const data = new Random(1).bytes(100_001);
    const crc = (data) => crc32(data).toString(16).padStart(8, "0");
    const { code, lines } = await example(
      "uboot_load.ts",
      board.path,
      folder.file("app.bin", data),
    );
    assert.match(lines[0], /^version: "U-Boot 20/);
    assert.deepEqual([code, lines[1]], [
      0,
      `loaded 100001 bytes, CRC-32 ${crc(data)}`,
    ]);

    await using port = await open(board.path);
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
