import assert from "node:assert/strict";
import { once } from "node:events";
import { promisify } from "node:util";
import { binding } from "../../../src/adapters/serialport/mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { hex } from "../../support/bytes.ts";
import { Random } from "../../support/random.ts";
import { nullModem, peerTest, startPython, timeout } from "../peer.ts";
import { NPM, require } from "./npm.ts";

async function openStream(path) {
  const { SerialPortStream } = require("@serialport/stream");
  const stream = new SerialPortStream({ binding, path, baudRate: 9600 });
  await once(stream, "open");
  return stream;
}

const call = (stream, method, ...args) =>
  promisify(stream[method]).call(stream, ...args);

peerTest(
  NPM,
  "@serialport/stream: a round trip, an update, a close",
  async () => {
    await using virtual = await openVirtualSerial({ readTimeout: timeout });
    const stream = await openStream(virtual.path);
    const bytes = new Random(1).bytes(200_000);
    stream.pipe(stream);
    const [back] = await Promise.all([
      virtual.device.readExactly(bytes.length),
      virtual.device.write(bytes),
    ]);
    assert.deepEqual(back, bytes);
    stream.unpipe(stream);
    await call(stream, "drain");
    await call(stream, "update", { baudRate: 57600 });
    assert.deepEqual(await stream.port.getBaudRate(), { baudRate: 57600 });

    // A read is waiting. The close is not an error, and it opens again.
    stream.resume();
    assert.deepEqual(
      await Promise.all([once(stream, "close"), call(stream, "close")]),
      [[null], undefined],
    );
    await call(stream, "open");
    await virtual.device.write("x");
    assert.equal(String(await once(stream, "data")), "x");
    await call(stream, "close");
  },
);

peerTest(NPM, "@serialport/stream: an unplug closes it", async () => {
  await using virtual = await openVirtualSerial();
  const stream = (await openStream(virtual.path)).resume();
  const [[error]] = await Promise.all([
    once(stream, "close"),
    virtual.device.close(),
  ]);
  assert.equal(error.disconnected, true);
  assert.equal(stream.isOpen, false);
});

peerTest(NPM, "modbus-serial reads from pymodbus", async () => {
  await using cable = await nullModem();
  await cable.port.close();
  await using server = startPython("modbus/server.py", "rtu", cable.path);
  assert.equal(await server.stdio.readLine(), cable.path);
  const client = new (require("modbus-serial"))();
  await client.connectRTUBuffered(cable.port.address, {
    binding,
    baudRate: 115200,
  });
  try {
    client.setID(1);
    assert.deepEqual((await client.readHoldingRegisters(5, 3)).data, [5, 6, 7]);
    await client.writeRegister(6, 0xff00);
    assert.deepEqual((await client.readHoldingRegisters(6, 1)).data, [0xff00]);
    await assert.rejects(client.readHoldingRegisters(9000, 1), {
      modbusCode: 2,
    });
  } finally {
    await new Promise((resolve) => client.close(resolve));
  }
});

peerTest(NPM, "firmata-io sets up a board, and uses its pins", async () => {
  await using virtual = await openVirtualSerial({ readTimeout: timeout });
  const { device } = virtual;
  const stream = await openStream(virtual.path);
  const board = new (require("firmata-io").Firmata)(stream);
  const ready = once(board, "ready");
  const exchange = async (query, answer) => {
    assert.deepEqual(await device.readExactly(hex(query).length), hex(query));
    await device.write(hex(answer));
  };
  // The version, and the name "T". Then a digital pin and an analog one.
  await device.write(hex("F9 02 05 F0 79 02 05 54 00 F7"));
  await exchange("F0 6B F7", "F0 6C 00 01 01 01 7F 02 0A 7F F7");
  await exchange("F0 69 F7", "F0 6A 7F 00 F7");
  await ready;
  assert.deepEqual([board.firmware.name, board.pins.length], ["T", 2]);

  board.digitalWrite(0, 1);
  const reading = new Promise((resolve) => board.analogRead(0, resolve));
  await exchange("90 01 00 C0 01", "E0 7F 07");
  assert.equal(await reading, 1023);
  await call(stream, "close");
});
