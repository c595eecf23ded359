import assert from "node:assert/strict";
import { listenTcp, openPort } from "../../mod.ts";
import {
  ModbusClient,
  ModbusError,
  serveModbus,
} from "../../src/modbus/mod.ts";
import { modbusRtu } from "../../src/protocols/mod.ts";
import { Baudwire, PATIENCE, plugIn, ptyTest } from "./process.ts";

/** A bus with unit 1, whose holding register N has N. */
async function busAt(path, heard = []) {
  const plug = await plugIn(path);
  const stop = new AbortController();
  const served = serveModbus(plug.device, ({ unit, functionCode, data }) => {
    heard.push({ unit, functionCode, data: [...data] });
    if (unit !== 1) return undefined;
    if (functionCode === 3) return Uint8Array.of(2, data[0], data[1]);
    if (functionCode === 4) return Uint8Array.of(2, 0, 0);
    if (functionCode === 0x41) return data.toReversed();
    throw new ModbusError(1);
  }, { mode: "rtu", signal: stop.signal });
  return {
    path: plug.path,
    async [Symbol.asyncDispose]() {
      stop.abort();
      await served;
      await plug[Symbol.asyncDispose]();
    },
  };
}

ptyTest("the gateway passes every function, and outlives its bus", async () => {
  const heard = [];
  await using stack = new AsyncDisposableStack();
  const bus = stack.use(await busAt(undefined, heard));
  await using command = new Baudwire([
    "bridge",
    bus.path,
    ..."--listen modbus://:0 --timeout 400 --retries 0".split(" "),
  ]);
  const [, at] = await command.stderr.waitFor(/modbus:(\/\/127\.0\.0\.1:\d+)/);
  const dial = async (options) =>
    new ModbusClient(stack.use(await openPort(`tcp:${at}`)), {
      mode: "tcp",
      timeout: PATIENCE,
      ...options,
    });
  const client = await dial();
  const unit = client.unit(1);
  assert.deepEqual(await unit.readHoldingRegisters(7, 1), [7]);
  await assert.rejects(unit.readCoils(0, 1), { code: 1 });
  await assert.rejects(client.unit(0).readCoils(0, 1), { code: 10 });

  // A frame whose CRC ends in 00 also has a good CRC without that byte.
  const rtu = modbusRtu({ role: "server" });
  const awkward = Array.from(
    { length: 0x10000 },
    (_, n) => Uint8Array.of(9, n >> 8, n),
  )
    .find((data) =>
      rtu.encode({ unit: 1, functionCode: 0x41, data }).at(-1) === 0
    );
  for (const data of [awkward, new Uint8Array(252).fill(1), new Uint8Array()]) {
    assert.deepEqual(await unit.request(0x41, data.toReversed()), data);
  }

  await assert.rejects(client.unit(0).writeRegister(5, 6, { timeout: 50 }), {
    name: "TimeoutError",
  });
  await unit.readHoldingRegisters(0, 1);
  assert.deepEqual(heard.filter(({ unit }) => unit === 0), [
    { unit: 0, functionCode: 6, data: [0, 5, 0, 6] },
  ]);

  // One client's backlog does not hold up another.
  const [greedy, modest] = [await dial({ concurrency: 20 }), await dial()];
  await modest.unit(1).readHoldingRegisters(0, 1);
  heard.length = 0;
  await Promise.all([
    ...Array.from(
      { length: 20 },
      () => greedy.unit(1).readHoldingRegisters(1, 1),
    ),
    modest.unit(1).readHoldingRegisters(2, 1),
  ]);
  assert(heard.findIndex(({ data }) => data[1] === 2) < 10);

  await assert.rejects(client.unit(2).readCoils(0, 1), { code: 11 });
  await command.stderr.waitFor(/unit 2.*none came/);

  await bus[Symbol.asyncDispose]();
  await command.stderr.waitFor(/Disconnected/);
  await assert.rejects(unit.readHoldingRegisters(7, 1), { code: 10 });
  stack.use(await busAt(bus.path));
  await command.stderr.waitFor(/Disconnected[^]*Connected/);
  assert.deepEqual(await unit.readHoldingRegisters(8, 1), [8]);
  assert.equal((await command.stop()).code, 0);
});

Deno.test("the gateway leaves a converter that has stopped passing", async () => {
  await using converter = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  await using command = new Baudwire([
    "bridge",
    converter.address,
    ..."--listen modbus://:0 --protocol ascii --timeout 100".split(" "),
  ]);
  const units = { 1: { holdingRegisters: [7] } };
  const hang = new AbortController();
  await using first = await converter.accept();
  const hung = serveModbus(first, units, {
    mode: "ascii",
    signal: hang.signal,
  });
  const served = serveModbus(converter, units, { mode: "ascii" });
  const [, at] = await command.stderr.waitFor(/modbus:(\S+)/);
  await using port = await openPort(`tcp:${at}`);
  await using client = new ModbusClient(port, {
    mode: "tcp",
    timeout: PATIENCE,
  });
  const answers = () =>
    client.unit(1).readHoldingRegisters(0, 1).then(() => true, (error) => {
      assert([10, 11].includes(error.code), error);
      return false;
    });
  while (!await answers());
  hang.abort();
  await hung;
  while (!await answers());
  await command.stderr.waitFor(/Disconnected/);
  await converter.close();
  await served;
});
