import assert from "node:assert/strict";
import { listenTcp } from "../../mod.ts";
import { ModbusError, serveModbus } from "../../src/modbus/mod.ts";
import { modbusRtu, modbusTcp } from "../../src/protocols/mod.ts";
import { message } from "../protocols/modbus_message.ts";
import { join } from "../support/bytes.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, baudwire, jsonLines, plugIn, ptyTest } from "./process.ts";

const frame = (...args) =>
  modbusRtu({ role: "client" }).encode(message(...args));
const ok = (stdout) => ({ code: 0, stdout, stderr: "" });

async function serve(units, mode = "tcp") {
  const listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  const served = serveModbus(listener, units, { mode });
  const argv = (line) => ["modbus", listener.address, ...line.split(" ")];
  return {
    address: listener.address,
    argv,
    run: (line) => inProcess(argv(`${line} --timeout 20000`)),
    async [Symbol.asyncDispose]() {
      await listener.close();
      await served;
    },
  };
}

Deno.test("modbus writes and reads values", async () => {
  const tables = { coils: [false, true], holdingRegisters: Array(32).fill(0) };
  await using server = await serve({
    1: tables,
    3: { inputRegisters: [2301, 0xB043] },
  });
  const all = (lines) => Promise.all(lines.map(server.run));
  assert.deepEqual(
    await all([
      "write holding 0x10 230.1 -1 --type f32 --word-order little",
      "write holding 0 =A\x1b --type text",
      "write coil 0 on 0",
    ]),
    Array(3).fill(ok("")),
  );
  assert.deepEqual(tables.holdingRegisters.slice(16, 20), [
    0x199A,
    0x4366,
    0,
    0xBF80,
  ]);
  assert.deepEqual(
    await all([
      "read holding 10H 2 --type f32 --word-order little",
      "read holding 0 2 --type text --csv",
      "read coils 0 2",
      "read input 0 --unit 3 --scale 0.1 --json",
      "scan --unit 1-4",
      "read input 1 --unit 3 --type text",
    ]),
    [
      "16 230.1\n18 -1\n",
      "address,value\r\n0,'=A\\x1b\r\n",
      "0 1\n1 0\n",
      '{"address":0,"value":230.1}\n',
      "1\n3\n",
      "1 \\xb0C\n",
    ].map(ok),
  );
});

Deno.test("modbus names an exception, a timeout and a mistake", async () => {
  await using server = await serve({ 1: {} }, "rtu");
  await Promise.all([
    [
      "read holding 40001 --timeout 20000",
      1,
      /illegal data address.*40001 is usually holding 0/,
    ],
    ["read coil 0 --unit 2 --timeout 20", 3, /coil 0 of unit 2.*none came/],
    ["write holding 0 1 65536", 2, /65536 as the value of holding 1/],
    ["write holding 0 1,5", 2, /VALUE is "1,5"/],
    ["read input 0 --count 2", 2, /--count needs --every/],
    ["read input 0 --ignore crc", 2, /--ignore is "crc"; use transactionId/],
    ["read input 0 --type f32 --max-registers 1", 2, /needs 2 registers/],
    ["read input 300011", 2, /300011 is usually input 10/],
  ].map(async ([line, code, stderr]) => {
    const result = await inProcess(server.argv(`${line} --protocol rtu`));
    assert.match(result.stderr, stderr);
    assert.deepEqual([result.code, result.stdout], [code, ""]);
  }));
});

ptyTest("modbus --every goes on past a busy device, until Ctrl-C", async () => {
  await using plug = await plugIn();
  const inputRegisters = [0, 7];
  const onRead = () => {
    if (++inputRegisters[0] === 2) throw new ModbusError(6);
  };
  const stop = new AbortController();
  const served = serveModbus(plug.device, { 1: { inputRegisters, onRead } }, {
    mode: "rtu",
    signal: stop.signal,
  });
  await using command = new Baudwire([
    "modbus",
    plug.path,
    ..."read input 0 2 --every 10 --csv --timeout 20000".split(" "),
  ]);
  await command.stdout.waitFor(/^time,0,1\r\n\S+Z,1,7\r\n\S+Z,3,7\r\n/);
  const { code, stderr } = await command.stop();
  assert.match(stderr, /server device busy/);
  assert.equal(code, 0);
  stop.abort();
  await served;
});

Deno.test("modbus --every leaves a connection that stops answering", async () => {
  await using listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  await using command = new Baudwire([
    "modbus",
    listener.address,
    ..."read input 0 3 --every 0.01s --count 2 --wait 50".split(" "),
    ..."--max-registers 2 --timeout 100".split(" "),
  ]);
  await using _mute = await listener.accept();
  const counts = new Set();
  const onRead = ({ count }) => void counts.add(count);
  const units = { 1: { inputRegisters: [4, 5, 6], onRead } };
  const served = serveModbus(listener, units, { mode: "tcp" });
  const { code, stdout, stderr } = await command.ended();
  assert.deepEqual([code, stdout], [0, "0 4\n1 5\n2 6\n".repeat(2)]);
  assert.match(stderr, /(none came.*\n.*){3}Disconnected/);
  assert.deepEqual([...counts], [2, 1]);
  await listener.close();
  await served;
});

Deno.test("modbus --ignore accepts a device that bends its replies", async () => {
  await using listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  const line = "read input 0 --ignore transaction-id,unitId --timeout 20s";
  const result = inProcess(["modbus", listener.address, ...line.split(" ")]);
  await using device = await listener.accept();
  await device.readFrame(modbusTcp());
  await device.writeFrame(modbusTcp(), {
    transaction: 999,
    ...message("04 02 0007", 0),
  });
  assert.deepEqual(await result, ok("0 7\n"));
});

ptyTest("modbus --retry waits for the port, and --wait after it", async () => {
  const path = `/tmp/baudwire-${crypto.randomUUID().slice(0, 8)}`;
  await using command = new Baudwire([
    "modbus",
    path,
    ..."write holding 0 9 --retry --wait 300 --timeout 20s".split(" "),
  ]);
  await command.stderr.waitFor(/still trying/);
  const pluggedAt = performance.now();
  await using plug = await plugIn(path);
  const stop = new AbortController();
  const writes = [];
  const onWrite = () => void writes.push(performance.now() - pluggedAt >= 300);
  const units = { 1: { holdingRegisters: [0], onWrite } };
  const served = serveModbus(plug.device, units, {
    mode: "rtu",
    signal: stop.signal,
  });
  assert.equal((await command.ended()).code, 0);
  assert.deepEqual(writes, [true]);
  stop.abort();
  await served;
});

Deno.test("--framing modbus shows both directions", async () => {
  const input = join(
    ...[
      "03 0300 0002",
      "03 04 00E6 0011",
      "0F 0001 0003 01 05",
      "0F 0001 0003",
      "06 000A 00D7",
      "86 02",
      "11",
    ].map((digits) => frame(digits)),
  );
  const decode = ["decode", "-", "--framing", "modbus"];
  const [text, json] = await Promise.all([
    baudwire(decode, input),
    baudwire([...decode, "--json"], input),
  ]);
  assert.deepEqual(text.stdout.split("\n"), [
    "request unit 1 read holding registers at 768, count 2",
    "reply   unit 1 read holding registers: 230 17",
    "request unit 1 write coils at 1: 101",
    "reply   unit 1 write coils at 1, count 3",
    "request unit 1 write register at 10: 215",
    "reply   unit 1 write register: exception 2 (illegal data address)",
    "request unit 1 function 17",
    "",
  ]);
  const { kind, message } = jsonLines(json.stdout)[5];
  assert.deepEqual([kind, message], ["reply", {
    unit: 1,
    functionCode: 0x86,
    data: "02",
  }]);
});

Deno.test("a recording's directions tell a repeated request from a reply", async () => {
  const events = [
    ["out", "06 000A 00D7"],
    ["out", "06 000A 00D7"],
    ["in", "06 000A 00D7"],
    ["out", "01 0000 0018"],
    ["out", "01 0300 0001"],
    ["in", "01 01 01"],
  ].map(([direction, digits], n) => ({
    time: n,
    direction,
    hex: frame(digits).toHex(),
  }));
  const input = [{ baudwire: 1 }, ...events].map((line) =>
    JSON.stringify(line) + "\n"
  ).join("");
  const { stdout } = await baudwire(
    ["decode", "-", "-f", "modbus", "--json"],
    input,
  );
  assert.deepEqual(
    jsonLines(stdout).map(({ kind }) => kind),
    events.map(({ direction }) => direction === "out" ? "request" : "reply"),
  );
});

Deno.test("send --framing modbus adds the CRC, unless it is there", async () => {
  await using server = await serve({ 1: { holdingRegisters: [7] } }, "rtu");
  const send = (...args) =>
    baudwire([
      "send",
      server.address,
      ...args,
      "-f",
      "modbus",
      "--timeout",
      "20000",
    ]);
  const [bare, whole, wrong] = await Promise.all([
    send("01 03 0000 0001"),
    send("01 03 0000 0001 840A", "--input-hex", "--hex"),
    send("01 03 0000 0001 840B"),
  ]);
  assert.deepEqual(bare, ok("unit 1 read holding registers: 7\n"));
  assert.deepEqual(whole, ok("01 03 02 00 07 f9 86\n"));
  assert.match(wrong.stderr, /wrong CRC/);
});
