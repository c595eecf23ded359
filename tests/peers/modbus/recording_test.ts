import assert from "node:assert/strict";
import { ModbusClient } from "../../../src/modbus/mod.ts";
import { playback } from "../../../src/recording/mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { Baudwire, baudwire, tempFolder } from "../../cli/process.ts";
import { peerTest, PYTHON, start, startPython, timeout } from "../peer.ts";

const TSHARK = "/usr/bin/tshark";

/** What pymodbus's client does in these tests. */
const CLIENT = `
import sys
from pymodbus.client import ModbusSerialClient
with ModbusSerialClient(sys.argv[1], baudrate=19200, timeout=60, retries=0) as client:
    client.write_register(3, 77)
    print(client.read_holding_registers(2, count=int(sys.argv[2])).registers)
`;

async function runClient(path, count) {
  await using client = start(PYTHON, ["-c", CLIENT, path, String(count)]);
  return await client.stdio.readLine();
}

/** Both ends are pymodbus, with `sniff` between them. */
async function recordSession(folder) {
  const [link, file] = ["tty", "a.jsonl"].map((n) => `${folder.path}/${n}`);
  await using near = await openVirtualSerial();
  await using far = await openVirtualSerial();
  for (const [from, to] of [[near, far], [far, near]]) {
    from.device.readable.pipeTo(to.device.writable).catch(() => {});
  }
  await using server = startPython("modbus/server.py", "rtu", far.path);
  await server.stdio.readLine();
  await using sniff = new Baudwire(
    ["sniff", near.path, "--link", link, "-f", "modbus", "--record", file],
  );
  await sniff.stderr.waitFor(/Connected/);
  assert.equal(await runClient(link, 3), "[2, 77, 4]");
  assert.equal(near.getSettings().baudRate, 19200);
  const { stdout } = await sniff.stop();
  assert.match(stdout, / < reply +unit 1 read holding registers: 2 77 4\n$/);
  return file;
}

peerTest(PYTHON, "a sniffed pymodbus session becomes a test", async (t) => {
  using folder = tempFolder();
  const file = await recordSession(folder);

  async function drive(port, count) {
    await using client = new ModbusClient(port, { mode: "rtu", timeout });
    await client.unit(1).writeRegister(3, 77);
    return [...await client.unit(1).readHoldingRegisters(2, count)];
  }

  await t.step("our client passes it with no device", async () => {
    await using device = playback(Deno.readTextFileSync(file));
    assert.deepEqual(await drive(device.port, 3), [2, 77, 4]);
    await device.done;
  });

  await t.step("a changed request fails it, and shows both", async () => {
    const device = playback(Deno.readTextFileSync(file));
    const difference =
      /line \d+:\n +recorded: 01 03 00 02 00 03 .*\n +written: +01 03 00 02 00 04 /;
    await assert.rejects(drive(device.port, 4), difference);
    await assert.rejects(device[Symbol.asyncDispose](), difference);
  });

  await t.step("pymodbus gets the same answers from simulate", async () => {
    await using simulate = new Baudwire(["simulate", file]);
    const [path] = await simulate.stdout.waitFor(/.+/);
    assert.equal(await runClient(path, 3), "[2, 77, 4]");
    assert.equal((await simulate.ended()).code, 0);
  });
});

peerTest(TSHARK, "tshark dissects the Modbus of --pcap", async () => {
  using folder = tempFolder();
  const pcap = `${folder.path}/a.pcapng`;
  await baudwire(
    ["decode", "-", "--framing", "modbus", "--pcap", pcap],
    `{"baudwire":1,"started":"2026-01-02T03:04:05Z"}
     {"time":0.25,"direction":"out","hex":"01 03 00 00 00 02 c4 0b"}
     {"time":12,"direction":"in","hex":"01 03 04 00"}
     {"time":14,"direction":"in","hex":"06 00 05 da 31"}`,
  );
  const fields = "frame.time_epoch rtacser.eventtype mbrtu.unit_id " +
    "modbus.func_code modbus.word_cnt modbus.regval_uint16 mbrtu.crc16.status";
  const { stdout } = await new Deno.Command(TSHARK, {
    args: [
      ...["-r", pcap, "-d", "rtacser.data,mbrtu", "-T", "fields"],
      ...["-o", "mbrtu.crc_verification:TRUE"],
      ...fields.split(" ").flatMap((field) => ["-e", field]),
    ],
  }).output();
  assert.equal(
    new TextDecoder().decode(stdout),
    "1767323045.000250000\t0x01\t1\t3\t2\t\t1\n" +
      "1767323045.012000000\t0x02\t1\t3\t\t6,5\t1\n",
  );
});
