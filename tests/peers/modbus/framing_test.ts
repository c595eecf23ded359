import assert from "node:assert/strict";
import { Channel } from "../../../mod.ts";
import { modbusRtu } from "../../../src/protocols/mod.ts";
import { message } from "../../protocols/modbus_message.ts";
import { nullModem, peerTest, PYTHON, startPython, timeout } from "../peer.ts";

const counting = Array.from({ length: 125 }, (_, n) => [0, n]).flat();

peerTest(PYTHON, "modbusRtu against a pymodbus server", async () => {
  await using cable = await nullModem();
  await using server = startPython("modbus/server.py", "rtu", cable.path);
  assert.equal(await server.stdio.readLine(), cable.path);
  await using bus = new Channel(cable.port, modbusRtu({ role: "client" }), {
    timeout,
  });

  for (
    const [request, response = request] of [
      ["01 0000 0003", "01 01 05"],
      ["02 0001 0003", "02 01 02"],
      ["03 0002 0002", "03 04 0002 0003"],
      ["04 0000 007D", `04 FA ${Uint8Array.from(counting).toHex()}`],
      ["05 0001 FF00"],
      ["06 0001 1234"],
      ["07", "07 00"],
      ["08 0000 A537"],
      ["0B", "0B 0000 0000"],
      ["0C", "0C 06 0000 0000 0000"],
      ["0F 0000 0009 02 FF01", "0F 0000 0009"],
      ["10 0002 0002 04 000A 0102", "10 0002 0002"],
      ["11", "11 07 412D42432D31 FF"],
      ["15 09 06 0004 0007 0001 06AF"],
      ["16 0004 00F2 0025"],
      ["17 0001 0003 0003 0001 02 00FF", "17 06 1234 000A 00FF"],
      ["2B 0E 01 00", "2B 0E 01 83 00 00 03 00 01 41 01 02 4243 02 01 31"],
      ["03 1000 0001", "83 02"],
    ]
  ) assert.deepEqual(await bus.request(message(request)), message(response));

  // pymodbus makes up these two answers, so only their framing is compared.
  for (const request of ["14 07 06 0004 0001 0002", "18 0005"]) {
    const { functionCode } = await bus.request(message(request));
    assert.equal(functionCode, message(request).functionCode);
  }
  assert.equal(cable.port.stats.bytesDiscarded, 0);

  await assert.rejects(
    bus.request(message("03 0000 0001", 2), { timeout: 200 }),
    { name: "TimeoutError" },
  );
});

peerTest(PYTHON, "a pymodbus client against modbusRtu", async () => {
  await using cable = await nullModem();
  await using client = startPython("modbus/raw_client.py", cable.path);
  const framing = modbusRtu({ role: "server" });
  const next = () => cable.port.readFrame(framing, { timeout });

  // What the client asks, what we answer (null: the same), what it then holds.
  const script = [
    ["01 0000 0003", "01 01 05", [true, false, true]],
    ["02 0000 0002", "02 01 02", [false, true]],
    ["03 0000 0002", "03 04 022B 0064", [555, 100]],
    ["04 0000 0001", "04 02 000A", [10]],
    ["05 0001 FF00", null, [true]],
    ["06 0001 0007", null, [7]],
    ["07", "07 6D", 0x6D],
    ["08 0000 6869", null, "hi"],
    ["08 000B 0000", "08 000B 0108", 0x108],
    ["0B", "0B FFFF 0021", 0x21],
    ["0C", "0C 08 0000 0108 0121 2000", [0x20, 0]],
    ["0F 0000 0009 02 FF01", "0F 0000 0009", 9],
    ["10 0000 0002 04 0001 0002", "10 0000 0002", 2],
    ["11", "11 03 4142 00", "AB"],
    ["14 07 06 0004 0001 0001", "14 04 03 06 6869", "hi"],
    ["15 09 06 0004 0007 0001 6F6B", null, 7],
    ["16 0004 00F2 0025", null, 0x25],
    ["17 0000 0001 0002 0001 02 00FF", "17 02 00FE", [254]],
    ["18 0005", "18 0006 0002 0001 0002", [1, 2]],
    ["2B 0E 01 00", "2B 0E 01 01 00 00 01 00 02 4142", "AB"],
    ["03 FFFF 0001", "83 02", 2],
  ];
  assert.deepEqual(await next(), message("06 0009 0001", 0));
  for (const [request, response] of script) {
    assert.deepEqual(await next(), message(request));
    await cable.port.writeFrame(framing, message(response ?? request));
  }
  assert.deepEqual(
    JSON.parse(await client.stdio.readLine()),
    script.map(([, , result]) => result),
  );
  assert.equal(cable.port.stats.bytesDiscarded, 0);
});
