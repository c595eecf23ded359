import assert from "node:assert/strict";
import { openPort } from "../../mod.ts";
import { ModbusClient } from "../../src/modbus/mod.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, PATIENCE, ptyTest, tempFolder } from "./process.ts";

const values = {
  volts: { input: 0, type: "f32" },
  watts: { holding: 0, type: "i16", scaleFactor: 1, missing: 0x8000 },
  none: { holding: 2, missing: 0xFFFF },
  total: { holding: 3, type: "u64" },
  state: { holding: 7, bits: [0, 4], names: { 4: "running" } },
  alarm: { holding: 7, bit: 8 },
  serial: { holding: 8, type: "text", registers: 2 },
};
const FILE = JSON.stringify({
  baudwireDevice: 1,
  modbus: { maxRegisters: 8 },
  values,
});

ptyTest("simulate --device is one unit on a terminal and on TCP", async () => {
  using folder = tempFolder();
  await using command = new Baudwire([
    "simulate",
    `--device=${folder.file("meter.json", FILE)}`,
    `--link=${folder.path}/line`,
    ..."--unit 7 --listen tcp://:0".split(" "),
    ..."volts=230.2 watts=-12.5 none=null total=18446744073709551615 state=running alarm=on serial=007"
      .split(" ").map((setting) => `--set=${setting}`),
  ]);
  const [, path, url] = await command.stdout.waitFor(/^(.+)\n(tcp:.+)\n/);
  await using line = await openPort(path, { baudRate: 9600 });
  await using socket = await openPort(url);
  await using rtu = new ModbusClient(line, { mode: "rtu", timeout: PATIENCE });
  await using tcp = new ModbusClient(socket, {
    mode: "tcp",
    timeout: PATIENCE,
  });
  const wanted = {
    ...{ volts: 230.2, watts: -12.5, none: null, total: 2n ** 64n - 1n },
    ...{ state: "running", alarm: true, serial: "007" },
  };
  await rtu.unit(7).write(values, { watts: 3 });
  await rtu.unit(7).write(values, { watts: -12.5 });
  assert.deepEqual(await tcp.unit(7).read(values), wanted);
  await tcp.unit(7).write(values, { none: 5 });
  assert.deepEqual(await rtu.unit(7).read(values), { ...wanted, none: 5 });
  await assert.rejects(tcp.unit(7).readHoldingRegisters(0, 9), { code: 3 });

  // A client may end its output before the reply, as socat does.
  const brief = await Deno.connect({
    hostname: "127.0.0.1",
    port: Number(new URL(url).port),
  });
  await brief.write(Uint8Array.fromHex("0001000000020741"));
  await brief.closeWrite();
  const reply = await new Response(brief.readable).bytes();
  assert.equal(reply.toHex(), "00010000000307c101");
  assert.equal((await command.stop()).code, 0);
});

Deno.test("simulate --device names a mistake", async () => {
  using folder = tempFolder();
  const device = `--device=${folder.file("meter.json", FILE)}`;
  await Promise.all([
    [[device, "--set=volt=1"], /did you mean volts/],
    [[device, "--set=none=1,5"], /"1,5" as none: use a number/],
    [[device, "--set=none=65536"], /from 0 to 65535/],
    [["--set=a=1"], /--set needs --device/],
  ].map(async ([args, message]) => {
    const { code, stdout, stderr } = await inProcess(["simulate", ...args]);
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [2, ""]);
  }));
});
