import assert from "node:assert/strict";
import { listenTcp, openPort } from "../../mod.ts";
import { portPair } from "../../src/core.ts";
import {
  ModbusClient,
  ModbusError,
  serveModbus,
} from "../../src/modbus/mod.ts";
import { MAX_CONNECTIONS } from "../../src/modbus/server/_serve_listener.ts";
import { sleep } from "../../src/util/wait.ts";
import { message } from "../protocols/modbus_message.ts";
import { hex, join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { counting, framingOf, MODES, pduOf, serve } from "./bus.ts";

const rtu = framingOf("rtu", "client");
const frame = (...args) => rtu.encode(message(...args));

/** The test plays the client. `ask` gives the reply in hex, or null. */
function start(units, mode = "rtu", portOptions = {}) {
  const { host, device } = portPair(portOptions);
  const served = serveModbus(device, units, { mode });
  const framing = framingOf(mode, "client");
  const heard = () =>
    host.readFrame(framing, { timeout: 500 }).then(pduOf, () => null);
  return {
    host,
    heard,
    async ask(digits, unit) {
      await host.writeFrame(framing, {
        transaction: 9,
        ...message(digits, unit),
      });
      return await heard();
    },
    async [Symbol.asyncDispose]() {
      await host.close();
      await served;
    },
  };
}

for (const mode of MODES) {
  virtualTest(`${mode} server: each function, and each refusal`, async () => {
    const holdingRegisters = Object.assign([0x12, 1, 2], { 4: 4 });
    const inputRegisters = [-1, 70000];
    const tables = {
      coils: [true, false, true],
      holdingRegisters,
      inputRegisters,
    };
    await using t = start({ 1: tables }, mode);
    for (
      const [request, reply = request] of [
        ["05 0001 FF00"],
        ["01 0000 0003", "01 01 07"],
        ["0F 0001 0002 01 02", "0F 0001 0002"],
        ["01 0000 0003", "01 01 05"],
        ["06 0004 ABCD"],
        ["16 0000 00F2 0025"],
        ["10 0001 0002 04 000A 0102", "10 0001 0002"],
        ["17 0000 0003 0001 0001 02 00FF", "17 06 0017 00FF 0102"],
        ["04 0000 0001", "04 02 FFFF"],
        ["04 0001 0001", "84 04"],
        ["02 0000 0001", "82 02"],
        ["03 0002 0003", "83 02"],
        ["03 FFFF 0002", "83 02"],
        ["10 0002 0002 04 0000 0000", "90 02"],
        ["17 0003 0001 0000 0001 02 0000", "97 02"],
        ["06 0005 0000", "86 02"],
        ["03 0000 0000", "83 03"],
        ["03 FA00 007E", "83 03"],
        ["01 0000 07D1", "81 03"],
        ["05 0000 0001", "85 03"],
        ["10 0000 0002 02 0000", "90 03"],
        ["11", "91 01"],
        ["41 010203", "C1 01"],
        ["2B 55", "AB 01"],
      ]
    ) assert.equal(await t.ask(request), hex(reply).toHex(), request);
    assert.deepEqual(
      holdingRegisters,
      Object.assign([0x17, 0xFF, 0x102], { 4: 0xABCD }),
    );
  });

  virtualTest(`${mode} server: other units, 0 and 255`, async () => {
    const coils = [false];
    await using t = start({ 1: { coils } }, mode);
    const replies = [];
    for (const unit of [2, 255, 0]) {
      replies.push(await t.ask("05 0000 FF00", unit));
    }
    assert.deepEqual(
      replies,
      mode === "tcp"
        ? ["850b", "050000ff00", "050000ff00"]
        : [null, null, null],
    );
    assert.deepEqual(coils, [true]);
  });
}

virtualTest("handlers run first, and may refuse", async () => {
  const calls = [];
  const tables = {
    holdingRegisters: new Uint16Array(2),
    inputRegisters: [],
    async onRead(request) {
      calls.push(request);
      await sleep(5);
      this.inputRegisters[request.address] = 42;
    },
    onWrite(request) {
      calls.push(request);
      if (request.values[0] === 6) throw new ModbusError(6);
      if (request.values[0] === 4) throw new Error("a fault");
    },
  };
  await using t = serve({ 1: tables });
  assert.deepEqual(await t.unit.readInputRegisters(9, 1), [42]);
  await t.unit.writeRegisters(0, [1, 2]);
  await assert.rejects(t.unit.writeRegister(2, 1), { code: 2 });
  assert.deepEqual(calls, [
    { table: "inputRegisters", address: 9, count: 1 },
    { table: "holdingRegisters", address: 0, values: [1, 2] },
  ]);
  for (const code of [4, 6]) {
    await assert.rejects(t.unit.writeRegister(0, code), { code });
  }
  assert.deepEqual([...tables.holdingRegisters], [1, 2]);
});

virtualTest("the server stays in step while other units answer", async () => {
  const holdingRegisters = [7];
  await using t = start({ 1: { holdingRegisters } });
  const lure = frame("06 0000 0BAD").toHex();
  for (
    const traffic of [
      [frame("03 0000 0004", 2), frame(`03 08 ${lure}`, 2)],
      [frame(`10 0000 0004 08 ${lure}`, 2), frame("10 0000 0004", 2)],
      [frame("10 0000 0001 02 0001", 3), frame("90 02", 3)],
      [frame("03 0000 007D", 2)],
      [frame("41 0102", 2), frame("41 0304", 2)],
      [hex("02 03 F0")],
      [hex("00")],
      [frame("03 02 0007")],
    ]
  ) {
    await t.host.write(join(...traffic));
    assert.equal(await t.ask("03 0000 0001"), "03020007");
  }
  assert.equal(await t.heard(), null);
  for (let n = 0; n < 3; n++) {
    assert.equal(await t.ask("06 0000 0001"), "0600000001");
  }
});

virtualTest(
  "a request may have long pauses, and its reply waits 3.5 characters",
  async () => {
    await using t = start({ 1: { holdingRegisters: [7] } }, "rtu", {
      baudRate: 1200,
    });
    for (const byte of frame("03 0000 0001")) {
      await sleep(200);
      await t.host.write([byte]);
    }
    const sentAt = performance.now();
    assert.equal(await t.heard(), "03020007");
    assert(performance.now() - sentAt >= 32);
  },
);

virtualTest(
  "the server ends with its port or signal, even in a handler",
  async () => {
    for (const mode of MODES) {
      const { host, device, unplug } = portPair();
      const stop = new AbortController();
      const stuck = { onRead: () => new Promise(() => stop.abort()) };
      const served = serveModbus(device, { 1: stuck }, {
        mode,
        signal: stop.signal,
      });
      const request = { transaction: 0, ...message("01 0000 0001") };
      await host.writeFrame(framingOf(mode, "client"), request);
      await served;
      const again = serveModbus(device, {}, { mode });
      await assert.rejects(serveModbus(device, {}, { mode }), TypeError);
      unplug();
      await again;
    }
  },
);

Deno.test("serveModbus refuses bad arguments", async () => {
  const { device } = portPair();
  for (
    const units of [
      undefined,
      { coils: [] },
      { 0: {} },
      { 256: {} },
      { 1: { coils: 8 } },
      { 1: { holding: [1] } },
      { 1: { onRead: 1 } },
    ]
  ) {
    await assert.rejects(
      serveModbus(device, units, { mode: "rtu" }),
      /Cannot use/,
    );
  }
  await assert.rejects(serveModbus(502, {}, { mode: "tcp" }), /as source/);
});

Deno.test("no client of a listener stops the others", async () => {
  await using listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  const units = { 1: { holdingRegisters: counting(125) } };
  const served = serveModbus(listener, units, { mode: "tcp" });
  await using noisy = await openPort(listener.address);
  await using halfway = await openPort(listener.address);
  await using good = await openPort(listener.address);
  await noisy.write(new Random(1).bytes(50_000));
  await halfway.write(hex("0001 0000 00FE 01 10"));
  await noisy.close({ timeout: 0 });

  await using client = new ModbusClient(good, { mode: "tcp", timeout: 60_000 });
  assert.deepEqual(await client.unit(1).readHoldingRegisters(1, 2), [1, 2]);
  await listener.close();
  await served;
  assert.equal(await halfway.read(), null);
});

/** A listener in memory. `dial` gives the client's end. */
function fakeListener(portOptions) {
  let next = Promise.withResolvers();
  const stop = new AbortController();
  stop.signal.onabort = () => next.reject(stop.signal.reason);
  const units = { 1: { holdingRegisters: counting(125) } };
  const served = serveModbus({ accept: () => next.promise }, units, {
    mode: "tcp",
    signal: stop.signal,
  });
  return {
    async dial() {
      const pair = portPair(portOptions);
      const { resolve, promise } = next;
      next = Promise.withResolvers();
      resolve(pair.device);
      await promise;
      return pair;
    },
    async [Symbol.asyncDispose]() {
      stop.abort();
      await served;
    },
  };
}

virtualTest("idle connections make room, and a working one stays", async () => {
  await using listener = fakeListener();
  const { host } = await listener.dial();
  const unit = new ModbusClient(host, { mode: "tcp" }).unit(1);
  await unit.readHoldingRegisters(0, 1);
  const idle = [];
  for (let n = 0; n < MAX_CONNECTIONS + 9; n++) {
    idle.push(await listener.dial());
  }
  assert.deepEqual(await unit.readHoldingRegisters(1, 1), [1]);
  await sleep(1);
  assert.deepEqual(
    idle.flatMap(({ device }, n) => device.isOpen ? [] : n),
    counting(10),
  );
});

virtualTest("a client that reads no replies is not read either", async () => {
  await using listener = fakeListener({ bufferSize: 4096 });
  const { host, device } = await listener.dial();
  const request = hex("0001 0000 0006 01 03 0000 007D");
  await assert.rejects(async () => {
    for (;;) {
      await host.write(join(...Array(500).fill(request)), { timeout: 100 });
    }
  }, { name: "TimeoutError" });
  assert(device.bytesToWrite < 300 && device.bytesToRead < 100_000);
});
