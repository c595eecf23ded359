import assert from "node:assert/strict";
import { listenTcp, openSerial } from "../../mod.ts";
import { hex, utf8 } from "../support/bytes.ts";
import {
  Baudwire,
  jsonLines,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";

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
