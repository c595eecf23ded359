import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { openSerial } from "../../mod.ts";
import { readRecording } from "../../src/recording/mod.ts";
import { until } from "../support/waiting.ts";
import {
  Baudwire,
  baudwire,
  jsonLines,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";

const HEADER = '{"baudwire":1,"started":"2026-01-02T03:04:05Z"}\n';
const recordingOf = (...events) =>
  HEADER + events.map((event) => JSON.stringify(event) + "\n").join("");
const MODEM = recordingOf(
  { time: 1, direction: "out", text: "AT" },
  { time: 2, direction: "in", text: "RI" },
  { time: 3, direction: "out", text: "I\r\n" },
  { time: 4, direction: "in", text: "NG\r\nOK\r\n" },
);
const attach = (path, baudRate = 9600) =>
  openSerial(path, { baudRate, readTimeout: PATIENCE });
const eventsOf = (path) =>
  Array.fromAsync(readRecording(Deno.readTextFileSync(path)));
const textOf = (events, direction) =>
  events.filter((event) => event.direction === direction)
    .map(({ bytes }) => new TextDecoder().decode(bytes)).join("");

Deno.test("decode frames each direction apart, however the file was saved", async () => {
  const byHand = "\ufeff\r\n" +
    MODEM.replace(/"time":\d+,/g, "").replaceAll("\n", "\r\n\r\n");
  const utf16 = new Uint8Array(
    Uint16Array.from(byHand, (unit) => unit.charCodeAt(0)).buffer,
  );
  await Promise.all([MODEM, byHand, utf16].map(async (input) => {
    const { stdout } = await baudwire(["decode", "-", "-f", "lines"], input);
    assert.equal(stdout, "> ATI\n< RING\n< OK\n");
  }));
});

Deno.test("decode uses a recording's times for idle, and shows them", async () => {
  const { stdout } = await baudwire(
    ["decode", "-", "--framing", "idle:20", "--csv"],
    recordingOf(
      { time: 0, direction: "out", hex: "01" },
      { time: 5, direction: "in", hex: "02" },
      { time: 24, direction: "in", hex: "03" },
      { time: 45, direction: "in", hex: "04" },
    ),
  );
  const rows = stdout.trim().split(/\r?\n/).map((row) => row.split(","));
  assert.deepEqual(rows.map((row) => row.slice(1, 5).join()), [
    "direction,kind,offset,hex",
    "out,idle,0,01",
    "in,idle,0,02 03",
    "in,idle,2,04",
  ]);
  assert.equal(Date.parse(rows[3][0]), Date.parse("2026-01-02T03:04:05.045Z"));
});

Deno.test("decode tells a Modbus write from its reply; damage names its line", async () => {
  const hex = "010600010003980b";
  const { code, stdout, stderr } = await baudwire(
    ["decode", "-", "--framing", "modbus", "--json"],
    recordingOf(
      { direction: "out", hex },
      { time: 9, direction: "in", hex },
      { direction: "in", hex: "0" },
    ),
  );
  assert.deepEqual(
    jsonLines(stdout).map(({ direction, kind }) => `${direction} ${kind}`),
    ["out request", "in reply"],
  );
  assert.equal(code, 1);
  assert.match(stderr, /standard input: line 4: hex is "0"/);
});

Deno.test("a comment or a bracket before a recording is an error", async () => {
  await Promise.all(["# a scale\n", "```jsonl\n", "[\n"].map(async (before) => {
    const { code, stderr } = await baudwire(
      ["decode", "-"],
      `${before}{"baudwire":1}\n`,
    );
    assert.equal(code, 1);
    assert.match(stderr, /line 1: .* is not one JSON object/);
  }));
});

Deno.test("a raw capture of JSON lines is not taken for a recording", async () => {
  const text = '{"direction":"in","text":"a"}\n{"baudwire":1}\n';
  const result = await baudwire(["decode", "-", "-f", "lines"], text);
  assert.equal(result.stdout, text);
  assert.match(result.stderr, /read as a raw capture/);
});

ptyTest("--record goes on after a replug, and survives a kill", async () => {
  using folder = tempFolder();
  const [link, file] = ["tty", "a.jsonl"].map((n) => `${folder.path}/${n}`);
  const first = await plugIn(link);
  await using monitor = new Baudwire(["monitor", link, "--record", file]);
  await first.device.writeLine("one");
  await monitor.stdout.waitFor(/one/);
  await first.device.close();
  await using second = await plugIn(link);
  await second.device.writeLine("two");
  await monitor.stdout.waitFor(/two/);
  await monitor.stop("SIGKILL");
  const events = await eventsOf(file);
  assert.equal(events[0].address, link);
  assert.equal(textOf(events, "in"), "one\ntwo\n");
});

ptyTest("simulate answers as recorded, and shows a wrong write", async () => {
  using folder = tempFolder();
  await using simulate = new Baudwire(
    ["simulate", folder.file("a.jsonl", MODEM), "--loop"],
  );
  await using port = await attach((await simulate.stdout.waitFor(/.+/))[0]);
  await port.write("ATI\r\nATI\r\n");
  for (const line of ["RING", "OK", "RING", "OK"]) {
    assert.equal(await port.readLine(), line);
  }
  await port.write("AX");
  const { code, stderr } = await simulate.ended();
  assert.equal(code, 1);
  assert.match(stderr, /recorded: "AT"\n +written: +"AX"\n[^]*from line 2\n$/);
});

ptyTest(
  "sniff relays, marks both directions, and follows the rate",
  async () => {
    using folder = tempFolder();
    const [link, file] = ["tty", "a.jsonl"].map((n) => `${folder.path}/${n}`);
    await using modem = await plugIn();
    await using sniff = new Baudwire(
      ["sniff", modem.path, "--link", link, "--record", file],
    );
    // A program may open the link as soon as it is there.
    await until(() => existsSync(link));
    // A new pseudo-terminal has this rate, so it is the hardest to notice.
    await using port = await attach(link, 38400);
    await port.write("AT\r");
    assert.equal(await modem.device.readUntil("\r"), "AT");
    assert.equal(modem.getSettings().baudRate, 38400);
    await modem.device.write([0xb5, 0x62]);
    assert.deepEqual([...await port.readExactly(2)], [0xb5, 0x62]);
    // Only the silence after these bytes can end their row.
    await sniff.stdout.waitFor(/b5 62/);
    await port.configure({ baudRate: 250000 });
    await sniff.stderr.waitFor(/at 250000 8N1/);

    const { code, stdout } = await sniff.stop();
    assert.equal(code, 0);
    assert.match(stdout, /^[\d:.]{12} > AT\\r\n[\d:.]{12} < b5 62\n$/);
    const events = await eventsOf(file);
    assert.equal(textOf(events, "out"), "AT\r");
    assert.deepEqual(events.at(-1).settings, { baudRate: 250000 });
  },
);

ptyTest("sniff shows and records a TCP device's greeting, once", async () => {
  using folder = tempFolder();
  const file = `${folder.path}/a.jsonl`;
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const address = `tcp://127.0.0.1:${server.addr.port}`;
  await using sniff = new Baudwire(
    ["sniff", address, "--count", "1", "--record", file],
  );
  using connection = await server.accept();
  await connection.write(new TextEncoder().encode("hello\n"));
  assert.match((await sniff.ended()).stdout, /^\S+ < hello\\n\n$/);
  assert.equal(textOf(await eventsOf(file), "in"), "hello\n");
});
