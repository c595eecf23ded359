import assert from "node:assert/strict";
import { listenTcp, openSerial } from "../../mod.ts";
import { hex, utf8 } from "../support/bytes.ts";
import {
  Baudwire,
  baudwire,
  jsonLines,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";
import { screenTest } from "./tmux.ts";

ptyTest("monitor prints lines with times, and escapes them", async () => {
  await using virtual = await plugIn();
  await virtual.device.write("hello\r\n\x1b[2J\rthird\nfourth\n");
  await using monitor = new Baudwire(
    ["monitor", virtual.path, "--count", "3", "--baud", "9600"],
  );
  const { code, stdout, stderr } = await monitor.ended();
  assert.equal(code, 0);
  assert.equal(
    stdout.replace(/^\d\d:\d\d:\d\d\.\d{3} /gm, "T "),
    "T hello\nT \\x1b[2J\nT third\n",
  );
  assert.match(stderr, /at 9600 8N1\n3 messages \(lines 3\) in 25 bytes\n/);
});

ptyTest("monitor survives unplugging, and saves every byte", async () => {
  using folder = tempFolder();
  const [link, saved] = [`${folder.path}/tty`, `${folder.path}/saved`];
  const start = Date.now();
  await using monitor = new Baudwire(
    ["monitor", link, "--retry", "--json", "--save", saved],
  );
  await monitor.stderr.waitFor(/still trying/);
  {
    await using virtual = await plugIn(link);
    await virtual.device.write("one\ncut");
    await monitor.stdout.waitFor(/one/);
  }
  await monitor.stderr.waitFor(/Disconnected/);
  await using virtual = await plugIn(link);
  await virtual.device.write("two\n");
  await monitor.stdout.waitFor(/two/);
  const { code, stdout, stderr } = await monitor.stop("SIGTERM");
  assert.match(stderr, /\nUnfinished line: cut\nDisconnected/);
  assert.match(stderr, /; 1 run of bytes skipped \(incomplete 1\)\n$/);
  assert.equal(code, 0);
  const [{ time, ...first }, second] = jsonLines(stdout);
  assert.deepEqual(first, {
    kind: "lines",
    offset: 0,
    hex: "6f6e650a",
    message: "one",
  });
  assert.equal(new Date(time).toISOString(), time);
  assert(start <= Date.parse(time) && Date.parse(time) <= Date.now());
  assert.deepEqual([second.message, second.offset], ["two", 7]);
  assert.deepEqual(Deno.readFileSync(saved), utf8("one\ncuttwo\n"));
  await (await openSerial(link, { baudRate: 9600 })).close();
});

ptyTest("monitor says when nothing frames, and --hex shows why", async () => {
  await using virtual = await plugIn();
  await using monitor = new Baudwire(["monitor", virtual.path]);
  await virtual.device.write(hex("f0 80 f8"));
  await monitor.stderr.waitFor(/Nothing framed.* baud rate .*--hex/);
  assert.equal((await monitor.stop()).stdout, "");

  await virtual.device.write(hex("f0 80 f8"));
  await using raw = new Baudwire(["monitor", virtual.path, "--hex", "-n", "1"]);
  const { stdout, stderr } = await raw.ended();
  assert.match(stdout, /^\S+ f0 80 f8\n$/, stdout + stderr);
});

ptyTest("monitor shows a prompt that Ctrl-C leaves unfinished", async () => {
  await using virtual = await plugIn();
  await virtual.device.write("up\n\x1b[1mlogin: ");
  await using monitor = new Baudwire(["monitor", virtual.path]);
  await monitor.stdout.waitFor(/up/);
  const { stderr } = await monitor.stop();
  assert.match(stderr, /\nUnfinished line: \\x1b\[1mlogin: \n1 message/);
});

ptyTest("a mistyped address leaves an earlier recording alone", async () => {
  using folder = tempFolder();
  const saved = folder.file("saved", "precious");
  await using monitor = new Baudwire(
    ["monitor", `${folder.path}/none`, "--save", saved],
  );
  assert.equal((await monitor.ended()).code, 1);
  assert.equal(Deno.readTextFileSync(saved), "precious");
});

Deno.test("monitor reads TCP, and a closed pipe ends it quietly", async () => {
  await using listener = await listenTcp({ port: 0 });
  await using monitor = new Baudwire(["monitor", listener.address]);
  await monitor.stderr.waitFor(/Connected/);
  await using device = await listener.accept({ timeout: PATIENCE });
  const closed = monitor.stdout.closeAfter(/one/);
  await device.writeLine("one");
  await closed;
  await device.writeLine("two");
  const { code, stderr } = await monitor.ended();
  assert.equal(code, 0);
  assert.match(stderr, /^Connected to \S+\n$/);
});

ptyTest(
  "--save to a FIFO gives every byte, and never blocks Ctrl-C",
  async () => {
    using folder = tempFolder();
    await Promise.all(["read", "unread"].map(async (name) => {
      const fifo = `${folder.path}/${name}`;
      await new Deno.Command("mkfifo", { args: [fifo] }).output();
      await using virtual = await plugIn();
      await virtual.device.write("one\n");
      await using monitor = new Baudwire(
        ["monitor", virtual.path, "--save", fifo, "--count", "1"],
      );
      await monitor.stdout.waitFor(/one/);
      if (name === "read") {
        assert.equal(await Deno.readTextFile(fifo), "one\n");
        assert.equal((await monitor.ended()).code, 0);
      } else {
        const { code, stderr } = await monitor.stop();
        assert.equal(code, 1);
        assert.match(stderr, /Cannot save to .* nobody reads it.* 4 bytes\n$/);
      }
    }));
  },
);

ptyTest(
  "monitor takes --duration, --timestamps, --colors and --log",
  async () => {
    using folder = tempFolder();
    const log = folder.file("log", "earlier\n");
    await using virtual = await plugIn();
    await virtual.device.write("\x1b[31mred\x1b[2J\nlogin:");
    await using monitor = new Baudwire([
      ...["monitor", virtual.path, "--duration", "1.5s", "--log", log],
      ...["--timestamps", "delta", "--colors", "strip"],
    ]);
    const { code, stdout } = await monitor.ended();
    assert.deepEqual([code, stdout], [0, "+00:00:00.000 red\\x1b[2J\n"]);
    assert.match(
      Deno.readTextFileSync(log),
      /^earlier\n\S+ red\n\S+ login:\n$/,
    );
  },
);

ptyTest(
  "decode reads back what monitor prints as hex, JSON and CSV",
  async () => {
    await Promise.all(["--hex", "--json", "--csv"].map(async (format) => {
      await using virtual = await plugIn();
      await virtual.device.write("OK\r\n12\r\n");
      const printed = await baudwire([
        "monitor",
        virtual.path,
        format,
        "-n",
        "2",
      ]);
      const { stdout } = await baudwire(
        ["decode", "-", "--input-hex", "--hex", "-f", "fixed:8"],
        printed.stdout,
      );
      assert.equal(stdout, "4f 4b 0d 0a 31 32 0d 0a\n", format);
    }));
  },
);

screenTest(
  "a terminal shows colours, and a prompt until its line ends",
  async (screen) => {
    await using virtual = await plugIn();
    await screen.start(["monitor", virtual.path]);
    await virtual.device.write("\x1b[32mup\x1b[2J\r\nlogin: ");
    await screen.waitFor(/^[\d:.]{12} up\\x1b\[2J\n {13}login:/m);
    assert(await screen.hasColour());
    await virtual.device.write("root\r\n");
    await screen.waitFor(/\[2J\n[\d:.]{12} login: root\n\s*$/);
  },
);

screenTest("a terminal gets hex in the rows of hexdump -C", async (screen) => {
  await using virtual = await plugIn();
  await virtual.device.write("0123456789abcdefg\n");
  await screen.start(["monitor", virtual.path, "--hex", "-n", "1"]);
  const text = await screen.waitFor(/exit 0/);
  assert(
    text.includes(
      "\n00000000  30 31 32 33 34 35 36 37  38 39 61 62 63 64 65 66  " +
        `|0123456789abcdef|\n00000010  67 0a${" ".repeat(45)}|g.|\n`,
    ),
    text,
  );
});

Deno.test("monitor saves a greeting that came during the opening", async () => {
  using folder = tempFolder();
  const saved = `${folder.path}/saved`;
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `tcp://127.0.0.1:${listener.addr.port}`;
  await using monitor = new Baudwire(
    ["monitor", address, "--count", "5", "--save", saved],
  );
  // The greeting is not always that quick, so there are five connections.
  for (let i = 0; i < 5; i++) {
    using connection = await listener.accept();
    await connection.write(utf8("hello\n"));
  }
  assert.match((await monitor.ended()).stderr, /in 30 bytes/);
  assert.equal(Deno.readTextFileSync(saved), "hello\n".repeat(5));
});
