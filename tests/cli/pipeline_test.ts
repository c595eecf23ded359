// What monitor, sniff, decode and send get from the pipeline that they share.
import assert from "node:assert/strict";
import { listenTcp } from "../../mod.ts";
import { serveModbus } from "../../src/modbus/mod.ts";
import { modbusRtu } from "../../src/protocols/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { hex, utf8 } from "../support/bytes.ts";
import { until } from "../support/waiting.ts";
import { inProcess, KeptOutput } from "./in_process.ts";
import { jsonLines, PATIENCE, plugIn, ptyTest, tempFolder } from "./process.ts";

const METER = `baudwireDevice: 1
values:
  volts: { holding: 0, scale: 0.1, unit: V }
  state: { holding: 1, names: { 4: running } }`;
const SCALE = `baudwireDevice: 1
framing: { type: lines }
setup: [{ text: "HI\\n" }]
messages: [{ ask: { text: "?" }, values: { grams: { field: 1, unit: g } } }]`;
const WRITE = "010600010003980b";
const PATIENT = ["--timeout", `${PATIENCE}`];

async function decode(input, ...flags) {
  using folder = tempFolder();
  const args = flags.map((flag) =>
    flag.includes("\n") ? folder.file("device.yaml", flag) : flag
  );
  return await inProcess(["decode", folder.file("input", input), ...args]);
}

const recording = (address, ...events) =>
  [{ baudwire: 1, address }, ...events]
    .map((event) => `${JSON.stringify(event)}\n`).join("");
const sent = (hex) => ({ direction: "out", hex });
const came = (hex) => ({ direction: "in", hex });

/** Runs a command against `device`, which is given the far end of a socket. */
async function against(device, [command, ...args], options) {
  await using listener = await listenTcp({ port: 0, readTimeout: PATIENCE });
  const result = inProcess([command, listener.address, ...args], options);
  await using port = await listener.accept({ timeout: PATIENCE });
  await device(port);
  return await result;
}

Deno.test("a line that an unplug cut in two is no line", async () => {
  const { stdout, stderr } = await decode(
    recording(
      "COM1",
      { direction: "in", text: "w=12" },
      { disconnected: true },
      { direction: "in", text: "34\nw=5\n" },
    ),
    ...["-f", "lines"],
  );
  assert.equal(stdout, "< 34\n< w=5\n");
  assert.match(stderr, /incomplete 1/);
});

Deno.test("a Modbus write that is sent again is a request again", async () => {
  const kinds = async (framing, ...events) =>
    jsonLines(
      (await decode(recording("COM1", ...events), "-f", framing, "--json"))
        .stdout,
    ).map(({ kind }) => kind).join(" ");
  const ascii = utf8(":010600010003F5\r\n").toHex();
  for (const [name, write] of [["modbus", WRITE], ["modbusAscii", ascii]]) {
    const [out, back] = [sent(write), came(write)];
    const retried = "request request reply request reply";
    assert.equal(await kinds(name, out, out, back, out, back), retried);
    // A server's recording, and one of a bus that was only watched.
    assert.equal(await kinds(name, back, out, back), "request reply request");
    assert.equal(await kinds(name, back, back, back), "request reply request");
  }
});

Deno.test("NMEA with no checksum gets a way to accept it", async () => {
  const log = "$IIHDT,271.5,T\r\n".repeat(3);
  const { stderr } = await decode(log);
  assert.match(stderr, /have no checksum .* --framing nmea:optional/);
  assert.doesNotMatch(stderr, /baud/);
  const { stdout } = await decode(log, "-f", "nmea:optional", "--values");
  assert.equal(stdout, "type=HDT talker=II heading=271.5\n".repeat(3));
});

Deno.test("--csv keeps a negative number a number", async () => {
  const { stdout } = await decode("-3.5\n", "-f", "lines", "--csv");
  assert.match(stdout, /,-3\.5\r\n$/);
});

Deno.test("decode --device pairs requests with replies", async () => {
  const onTcp = recording(
    "tcp://plc:502",
    sent("0007 0000 0006 01 03 0000 0002"),
    came("0007 0000 0007 01 03 04 08fe 0004"),
  );
  assert.equal(
    (await decode(onTcp, "--device", METER)).stdout,
    "> request unit 1 read holding registers at 0, count 2\n" +
      "< reply   volts=230.2V state=running\n",
  );
  const asked = recording("COM1", sent("3f"), came(utf8("12.5\n").toHex()));
  const [header, row] = (await decode(asked, "--device", SCALE, "--csv")).stdout
    .split("\r\n");
  assert.equal(header, "time,direction,kind,offset,grams,other");
  assert.match(row, /,in,lines,0,12\.5,$/);
  const both = await decode("", "--device", SCALE, "-f", "lines");
  assert.equal(both.code, 2);
});

Deno.test("monitor --device sets up a device, and asks it", async () => {
  using folder = tempFolder();
  const flags = (text) => ["--device", folder.file("a", text), "--every", "10"];
  const scale = await against(async (port) => {
    assert.equal(await port.readLine(), "HI");
    for (const grams of ["1.5", "2.5"]) {
      await port.readUntil("?");
      await port.writeLine(grams);
    }
  }, ["monitor", ...flags(SCALE), "-n", "2", "--json"]);
  assert.deepEqual(jsonLines(scale.stdout).map(({ values }) => values), [
    { grams: 1.5 },
    { grams: 2.5 },
  ]);
  const unit = { holdingRegisters: Uint16Array.of(2302, 4) };
  const meter = await against(
    (port) => serveModbus(port, { 1: unit }, { mode: "tcp" }),
    ["monitor", ...flags(METER), "-n", "2", "--timestamps", "none"],
  );
  assert.equal(meter.stdout, "volts=230.2V state=running\n".repeat(2));
});

Deno.test("an LF that trails the first CR joins its line's bytes", async () => {
  const { stdout } = await against(async (port) => {
    await port.readLine();
    await port.write("a\r");
    await sleep(5);
    await port.write("\n");
  }, ["send", "hi", "--hex", "--timeout", `${PATIENCE}`]);
  assert.equal(stdout, "61 0d 0a\n");
});

Deno.test("send takes neither an echo nor a late reply for the reply", async () => {
  const answer = (text) => async (port) => {
    await port.readLine();
    await port.write(text);
  };
  const patient = ["send", "AT+CSQ", "--timeout", `${PATIENCE}`];
  const echoed = await against(answer("AT+CSQ\r\n\r\nERROR\r\n"), patient);
  assert.deepEqual(echoed, { code: 0, stdout: "ERROR\n", stderr: "" });
  const stated = [...patient, "--no-local-echo"];
  assert.equal((await against(answer("AT+CSQ\n"), stated)).stdout, "AT+CSQ\n");

  // The end of the connection stands for the end of the timeout.
  const andClose = (text) => (port) =>
    answer(text)(port).then(() => port.close());
  const looped = await against(andClose("AT+CSQ\n"), patient);
  assert.deepEqual([looped.code, looped.stdout], [0, "AT+CSQ\n"]);
  assert.match(looped.stderr, /may be an echo/);
  const args = [...patient, "--until", "CSQ"];
  assert.equal((await against(andClose("AT+CSQ\nERROR\n"), args)).code, 1);
});

Deno.test("send stays for a late reply, which the next program must not get", async () => {
  const start = performance.now();
  const { code } = await against(() => {}, ["send", "a", "--timeout", "100"]);
  assert.equal(code, 3);
  assert(performance.now() - start >= 195);
});

Deno.test("send has --values and --csv", async () => {
  const heading = await against(async (port) => {
    await port.readLine();
    await port.write("$IIHDT,271.5,T\r\n");
  }, ["send", "A", "-f", "nmea:optional", "--values", "--csv", ...PATIENT]);
  assert.match(
    heading.stdout,
    /^time,kind,offset,type,.*\r\n.*,HDT,II,.*,271\.5,/,
  );
});

const rtu = modbusRtu({ role: "server" });

/** A line on which each request gets the bytes that `answer` gives for it. */
const line = (answer, heard = []) => async (port) => {
  for await (const { message, bytes } of port.frames(rtu.detailed())) {
    heard.push(message.functionCode);
    for (const piece of answer(message, bytes)) await port.write(piece);
  }
};
const refusal = ({ functionCode }) =>
  rtu.encode({ unit: 1, functionCode: functionCode | 0x80, data: hex("02") });
const replyTo = (request, wire) =>
  request.functionCode === 6 ? wire : refusal(request);

Deno.test("send tells the reply to a Modbus write from its echo", async () => {
  const write = (answer, ...flags) =>
    against(answer, ["send", WRITE, "-f", "modbus", ...flags]);
  const done = {
    code: 0,
    stdout: "unit 1 write register at 1: 3\n",
    stderr: "",
  };
  const [clean, stated] = [[], []];
  const unit = (heard) => line((...asked) => [replyTo(...asked)], heard);
  assert.deepEqual(await write(unit(clean), ...PATIENT), done);
  await write(unit(stated), "--no-local-echo", ...PATIENT);
  assert.deepEqual([clean, stated], [[3, 6], [6]]);

  const echoed = (reply) => line((asked, wire) => [wire, reply(asked, wire)]);
  assert.deepEqual(await write(echoed(replyTo), ...PATIENT), done);
  const refused = await write(echoed(refusal), ...PATIENT);
  assert.match(refused.stdout, /^unit 1 write register: exception 2 .*\n$/);
  const nobody = await write(line((_, wire) => [wire]), "--timeout", "100");
  assert.deepEqual([nobody.code, nobody.stdout], [3, ""]);
});

Deno.test("send takes no Modbus reply to another request", async () => {
  const holds = (unit, functionCode, value) =>
    rtu.encode({ unit, functionCode, data: Uint8Array.of(2, 0, value) });
  const read = (unit, ...replies) =>
    against(async (port) => {
      await port.readExactly(8);
      for (const reply of replies) await port.write(reply);
      await port.close();
    }, ["send", `${unit} 03 0000 0001`, "-f", "modbus", ...PATIENT]);
  const strays = [holds(2, 3, 5), holds(1, 4, 6)];
  assert.match((await read("01", ...strays, holds(1, 3, 7))).stdout, /^.*7\n$/);
  const { code, stdout } = await read("01", ...strays);
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match((await read("ff", ...strays)).stdout, /^unit 2 .* 5\n$/);
});

Deno.test("without --fail, an error code as the last word ends send", async () => {
  const ask = (reply, ...flags) =>
    against(async (port) => {
      await port.readLine();
      await port.write(reply);
      if (flags.length > 0) await sleep(150).then(() => port.write("ok\n"));
    }, ["send", "G1", "--until-regex", "^ok", ...PATIENT, ...flags]);
  const results = await Promise.all([
    ask("error:20\r\n"),
    ask("G1\r\n\r\n+CME ERROR: 3\r\n\r\n"),
    ask("error:20\r\nok\r\n"),
    ask("\x1b[32mok\x1b[0m\r\n"),
    ask("error: main.c is missing\r\n", "--no-local-echo"),
    ask("ERROR\r\n", "--fail", "panic"),
  ]);
  assert.deepEqual(results.map(({ code }) => code), [1, 1, 0, 0, 0, 0]);
  assert.equal(results[0].stderr, 'The reply holds "error:20"\n');
});

Deno.test("a device file's last NMEA field needs no checksum after it", async () => {
  const device = `baudwireDevice: 1
framing: { type: nmea, checksum: optional }
messages: [{ values: { side: { field: 2, type: text } } }]`;
  const { stdout } = await decode("$IIHDT,271.5,T\r\n", "--device", device);
  assert.equal(stdout, "side=T\n");
});

Deno.test("a framing's setting takes any case, and a time its unit", async () => {
  for (const framing of ["LENGTH:U8", "idle:1s"]) {
    assert.match((await decode("\x01a", "-f", framing)).stderr, /^1 message/);
  }
});

Deno.test("decode names the protocol of a file in which nothing framed", async () => {
  const { stderr } = await decode(hex(WRITE.repeat(20)));
  assert.match(stderr, /looks like Modbus RTU: try --framing modbus\./);
});

ptyTest(
  "monitor counts what a stalled output costs, and saves it",
  async () => {
    using folder = tempFolder();
    await using virtual = await plugIn();
    const [out, stopper] = [new KeptOutput(), new AbortController()];
    const stall = Promise.withResolvers<void>();
    out.stall = stall.promise;
    // At this rate the buffers last only a moment.
    const flags = ["--baud", "1000000000", "--save", `${folder.path}/saved`];
    const result = inProcess(["monitor", virtual.path, ...flags], {
      out,
      stopper,
    });
    await until(() => out.stderr.includes("Connected"));
    const line = `${"x".repeat(999)}\n`;
    await virtual.device.write(line.repeat(4000));
    await until(() => Deno.statSync(`${folder.path}/saved`).size === 4e6);
    stall.resolve(out.stall = undefined);
    stopper.abort();
    const { stdout, stderr } = await result;
    const [, lost, bytes] = /Lost (\d+) messages \((\d+) bytes\)/.exec(stderr);
    assert.equal(+lost + stdout.split("\n").length - 1, 4000);
    assert.equal(+bytes, 1000 * +lost);
    assert.match(stderr, /output is stalled[^]*\n4000 messages/);
  },
);
