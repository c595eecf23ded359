// Late replies and echoes across processes and reconnections, on real ports.
import assert from "node:assert/strict";
import { keepConnected, listenTcp, openPort } from "../../mod.ts";
import { ModbusClient } from "../../src/modbus/mod.ts";
import { modbusRtu } from "../../src/protocols/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { message } from "../protocols/modbus_message.ts";
import { inProcess } from "./in_process.ts";
import { Baudwire, PATIENCE, plugIn, ptyTest, tempFolder } from "./process.ts";

const rtu = modbusRtu({ role: "server" });

/** Holding register N holds 100 + N. All else is refused. */
function replyTo({ functionCode, data }) {
  return functionCode === 3
    ? { unit: 1, functionCode, data: Uint8Array.of(2, 0, 100 + data[1]) }
    : { unit: 1, functionCode: functionCode | 0x80, data: Uint8Array.of(2) };
}

ptyTest("modbus: a late reply does not answer the next process", async () => {
  await using cable = await plugIn();
  (async () => {
    const requests = cable.device.frames(rtu, { timeout: Infinity });
    for await (const request of requests) {
      if (request.data[1] === 0) await sleep(1500);
      await cable.device.writeFrame(rtu, replyTo(request));
    }
  })().catch(() => {});
  const read = ["modbus", cable.path, "read", "holding"];
  // This process keeps what is owed, so the first command must have its own.
  await using first = new Baudwire([...read, "0"]);
  assert.equal((await first.ended()).code, 3);
  const second = await inProcess([...read, "5", `--timeout=${PATIENCE}`]);
  assert.match(second.stdout, /\b105\n$/);
});

ptyTest("a new pseudo-terminal owes nothing for an old one", async () => {
  for (const isSilent of [true, false]) {
    await using cable = await plugIn();
    await using port = await openPort(Deno.realPathSync(cable.path), {
      baudRate: 9600,
    });
    const read = new ModbusClient(port, { mode: "rtu" }).unit(1)
      .readHoldingRegisters(5, 1, { timeout: isSilent ? 20 : PATIENCE })
      .catch(({ name }) => name);
    const request = await cable.device.readFrame(rtu);
    assert.equal(request.functionCode, 3);
    if (!isSilent) await cable.device.writeFrame(rtu, replyTo(request));
    assert.deepEqual(await read, isSilent ? "TimeoutError" : [105]);
  }
});

ptyTest("modbus: an echo confirms no write", async () => {
  for (const hasUnit of [false, true]) {
    await using cable = await plugIn();
    (async () => {
      for await (
        const request of cable.device.frames(rtu, { timeout: Infinity })
      ) {
        await cable.device.writeFrame(rtu, request);
        if (hasUnit) await cable.device.writeFrame(rtu, replyTo(request));
      }
    })().catch(() => {});
    const { code, stderr } = await inProcess([
      ...["modbus", cable.path, "write", "holding", "10", "215"],
      `--timeout=${hasUnit ? PATIENCE : 50}`,
    ]);
    assert.equal(code, hasUnit ? 1 : 3);
    if (hasUnit) assert.match(stderr, /exception 2/);
  }
});

ptyTest("send: an echo does not end the wait for a late reply", async () => {
  await using cable = await plugIn();
  const sent = inProcess(["send", cable.path, "one", "--timeout=400"]);
  await cable.device.writeLine(await cable.device.readLine());
  await sleep(450);
  await cable.device.writeLine("late");
  const { code, stdout } = await sent;
  assert.deepEqual([code, stdout], [3, ""]);
});

ptyTest("a late reply does not answer after a reconnection", async () => {
  await using cable = await plugIn();
  const stop = new AbortController();
  const served = (async () => {
    // The first reply comes only once the next connection has asked something.
    const first = await cable.device.readFrame(rtu);
    let request = await cable.device.readFrame(rtu);
    await cable.device.writeFrame(rtu, replyTo(first));
    for (
      ;;
      request = await cable.device.readFrame(rtu, { signal: stop.signal })
    ) {
      await cable.device.writeFrame(rtu, replyTo(request));
    }
  })().catch(() => {});
  let connections = 0;
  let values;
  const open = () => openPort(cable.path, { baudRate: 9600 });
  await keepConnected(open, async (port) => {
    await using client = new ModbusClient(port, { mode: "rtu" });
    const [address, timeout] = connections++ === 0 ? [0, 50] : [5, PATIENCE];
    values = await client.unit(1).readHoldingRegisters(address, 1, { timeout });
    stop.abort();
  }, { signal: stop.signal });
  await served;
  assert.deepEqual(values, [105]);
});

Deno.test("two connections to one address owe nothing for each other", async () => {
  await using listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  await using silent = await openPort(listener.address);
  await using _ = await listener.accept();
  await using other = await openPort(listener.address);
  await using device = await listener.accept();
  const [first, second] = [silent, other].map((port) =>
    new ModbusClient(port, { mode: "rtu" }).unit(1)
  );
  await assert.rejects(first.readHoldingRegisters(0, 1, { timeout: 1 }));
  const values = second.readHoldingRegisters(5, 1, { timeout: PATIENCE });
  await device.writeFrame(rtu, replyTo(await device.readFrame(rtu)));
  assert.deepEqual(await values, [105]);
});

ptyTest("simulate plays a recording that has no sync request", async () => {
  using folder = tempFolder();
  const hex = rtu.encode(message("06 000A 00D7")).toHex();
  const lines = [
    { baudwire: 1 },
    { direction: "out", hex },
    { direction: "in", hex },
  ].map((line) => JSON.stringify(line));
  const file = folder.file("write.jsonl", lines.join("\n"));
  await using simulate = new Baudwire(["simulate", file]);
  const [, path] = await simulate.stdout.waitFor(/^(.+)\n/);
  const write = ["write", "holding", "10", "215", `--timeout=${PATIENCE}`];
  assert.equal((await inProcess(["modbus", path, ...write])).code, 0);
  assert.equal((await simulate.ended()).code, 0);
});
