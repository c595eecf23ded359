import assert from "node:assert/strict";
import { listenTcp, openPort, openUdp } from "../../mod.ts";
import { portPair } from "../../src/core.ts";
import {
  ModbusClient,
  ModbusError,
  serveModbus,
  simulatedUnit,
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
  const errors = [];
  const onError = (error, { functionCode }) =>
    errors.push(`${functionCode}: ${error.message}`);
  const served = serveModbus(device, units, { mode, onError });
  const framing = framingOf(mode, "client");
  const heard = () =>
    host.readFrame(framing, { timeout: 500 }).then(pduOf, () => null);
  return {
    host,
    heard,
    errors,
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
  await assert.rejects(t.unit.writeRegister(0, 6), { code: 6 });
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
  "a request in another frame's data is not carried out",
  async () => {
    const lure = frame("06 0000 0BAD").toHex();
    const write = frame(`10 0000 0005 0A ${lure} 0000`, 2);
    const damaged = frame(`10 0000 0004 08 ${lure}`, 2);
    damaged[3] ^= 1;
    const read = frame("03 0000 0004", 2);
    const reply = frame(`03 08 ${lure}`, 2);
    // What comes first, the frame, and where it may pause.
    for (
      const [before, carrier, pauses] of [
        [[], write],
        [hex("02 03 F0"), write],
        [[], frame(`10 0000 0008 10 ${lure} ${lure}`, 2)],
        [[], frame(`0F 0000 0040 08 ${lure}`, 2)],
        [[], frame(`17 0000 0001 0000 0004 08 ${lure}`, 2)],
        [[], frame(`15 0F 06 0001 0000 0004 ${lure}`, 2)],
        [read, reply],
        [[], damaged],
        [join(hex("03 10 0000 007B F6"), read), reply],
        [Uint8Array.of(0x42, ...read.subarray(1)), reply],
        [[], frame(`41 ${lure}`, 2), [0, 2]],
      ]
    ) {
      const holdingRegisters = [7];
      await using t = start({ 1: { holdingRegisters } });
      const places = pauses ?? counting(carrier.length);
      for (const [a, b] of places.flatMap((a) => places.map((b) => [a, b]))) {
        if (a > b) continue;
        await t.host.write(before);
        for (const part of [[0, a], [a, b], [b]]) {
          await t.host.write(carrier.subarray(...part));
          await sleep(150);
        }
        assert.equal(await t.ask("03 0000 0001"), "03020007", carrier.toHex());
      }
    }
  },
);

virtualTest("a write that was cut holds the server back briefly", async () => {
  const holdingRegisters = [7];
  await using t = start({ 1: { holdingRegisters } });
  await t.host.write(hex("02 10 0000 007B F6 0001"));
  await sleep(100);
  assert.equal(await t.ask("06 0000 0001"), null);
  assert.equal(await t.ask("03 0000 0001"), "03020007");
  // The write that timed out is not carried out when the frame has filled up.
  await t.host.write(hex("02 10 0000 0010 20"));
  await sleep(100);
  assert.equal(await t.ask("06 0000 0001"), null);
  await t.host.write(join(...Array(4).fill(frame("03 0000 0001", 2))));
  assert.equal(await t.ask("03 0000 0001"), "03020007");
  assert.equal(await t.heard(), null);
});

virtualTest(
  "the server finds its place on a bus that is never silent",
  async () => {
    await using t = start({ 1: { holdingRegisters: [7] } });
    const other = [frame("03 0000 0001", 2), frame("03 02 0001", 2)];
    await t.host.write(join(hex("55 55 55"), ...Array(20).fill(other).flat()));
    const askedAt = performance.now();
    assert.equal(await t.ask("03 0000 0001"), "03020007");
    assert(performance.now() - askedAt < 5);
  },
);

for (const mode of ["rtu", "ascii"]) {
  virtualTest(`${mode} server: an echo is no request`, async () => {
    const write = "06 0000 0001";
    for (const [noise, delay] of [[[], 0], [[0], 20], [[0, 0xFF, 0], 5]]) {
      let writes = 0;
      const coils = Array(0x400).fill(false);
      const tables = {
        coils,
        holdingRegisters: [7, 7],
        onWrite: () => writes++,
      };
      await using t = start({ 1: tables }, mode);
      using _ = t.host.tap(({ direction, bytes }) => {
        if (direction === "out") return;
        sleep(delay).then(() => t.host.write(join(noise, bytes)));
      });
      for (
        const [request, reply = request] of [
          [write],
          [write],
          ["16 0000 FFFF 0000"],
          ["01 0000 0018", "01 03 000000"],
          ["10 0000 0002 04 0001 0002", "10 0000 0002"],
          ["41", "C1 01"],
          [write],
        ]
      ) {
        assert.equal(await t.ask(request), hex(reply).toHex());
        assert.equal(await t.heard(), null);
      }
      assert.equal(writes, 5);
    }
  });

  virtualTest(`${mode} server: a late echo does not go on`, async () => {
    for (const delay of [100, 300, 800]) {
      for (const pause of [150, 450, 20_000]) {
        let writes = 0;
        const holdingRegisters = [7];
        const onWrite = () => writes++;
        await using t = start({ 1: { holdingRegisters, onWrite } }, mode);
        using _ = t.host.tap(({ direction, bytes }) => {
          if (direction === "in") sleep(delay).then(() => t.host.write(bytes));
        });
        await t.ask("06 0000 0001");
        await sleep(delay + pause);
        await t.ask("06 0000 0002");
        await sleep(20_000);
        const before = writes;
        assert(before < 16, `${before} writes`);
        await t.ask("06 0000 0003");
        await sleep(5000);
        assert.deepEqual([writes - before, holdingRegisters], [1, [3]]);
      }
    }
  });

  virtualTest(`${mode} server: one write, over and over`, async () => {
    const write = "0600000001";
    // The client's pause, and how many of its writes are dropped and refused.
    for (const [pause, ...failed] of [[5, 10, 1], [200, 0, 1], [990, 0, 0]]) {
      await using t = start({ 1: { holdingRegisters: [7] } }, mode);
      const replies = [];
      for (let n = 0; n < 60; n++) {
        replies.push(await t.ask(write));
        await sleep(pause);
      }
      const count = (reply) => replies.filter((r) => r === reply).length;
      assert.deepEqual([count(null), count("8606")], failed);
    }
  });

  virtualTest(`${mode} server: a repeated write is no echo`, async () => {
    const write = "0600000001";
    await using t = start({ 1: { holdingRegisters: [7] } }, mode);
    assert.equal(await t.ask(write), write);
    await sleep(100);
    assert.equal(await t.ask(write), write);
    await t.ask("03 0000 0001");
    for (let n = 0; n < 3; n++) assert.equal(await t.ask(write), write);

    const units = { 1: { holdingRegisters: [7] } };
    await using stated = start(units, mode, { localEcho: false });
    for (let n = 0; n < 3; n++) assert.equal(await stated.ask(write), write);
  });
}

for (const mode of MODES) {
  virtualTest(`${mode} server: a function answers everything`, async () => {
    const seen = [];
    await using t = start(({ unit, functionCode, data }) => {
      seen.push(unit);
      if (unit === 2) return undefined;
      if (functionCode === 0x42) throw new ModbusError(6);
      if (functionCode === 0x43) throw new Error("a bug");
      if (functionCode === 0x44) return new Uint8Array(253);
      return functionCode === 0x45 ? [1] : Uint8Array.of(1, data.length);
    }, mode);
    assert.equal(await t.ask("11", 200), "110100");
    assert.equal(await t.ask("11", 2), null);
    assert.equal(await t.ask("11", 0), mode === "tcp" ? "110100" : null);
    assert.deepEqual(seen, [200, 2, 0]);
    for (const reply of ["c206", "c304", "c404", "c504"]) {
      assert.equal(await t.ask(`4${reply[1]} 00`), reply);
    }
    assert.match(
      t.errors.join("\n"),
      /^67: a bug\n68: .*253.*\n69: .*Uint8Array$/,
    );
  });
}

virtualTest("a cut request on TCP does not take the next as data", async () => {
  await using t = start({ 1: { holdingRegisters: [7, 7] } }, "tcp");
  await t.host.write(hex("0001 0000 000B 01 10 0000 0002 04 11"));
  await sleep(1000);
  assert.equal(await t.ask("03 0000 0002"), "030400070007");
});

virtualTest("a slow server on TCP cuts no request that waits", async () => {
  const units = { 1: { holdingRegisters: [7], onRead: () => sleep(1000) } };
  await using t = start(units, "tcp", { bufferSize: 4096 });
  const request = hex("0001 0000 0006 01 03 0000 0001");
  const requests = join(...Array(800).fill(request));
  const written = t.host.write(requests);
  await t.host.readExactly(800 * 11, { timeout: 801_000 });
  await written;
});

Deno.test("each client on UDP gets its own reply", async () => {
  for (const mode of MODES) {
    await using server = await openUdp({ local: { port: 0 } });
    serveModbus(server, { 1: { holdingRegisters: counting(3) } }, { mode });
    await Promise.all(
      counting(3).map(async (n) => {
        await using port = await openUdp({ remote: server.local });
        await using client = new ModbusClient(port, { mode, timeout: 20_000 });
        for (let round = 0; round < 20; round++) {
          assert.deepEqual(await client.unit(1).readHoldingRegisters(n, 1), [
            n,
          ]);
        }
      }),
    );
  }
});

virtualTest("a handler's bug is logged, also in a broadcast", async () => {
  const onWrite = () => undefined.x;
  const holdingRegisters = [0];
  const units = {
    1: { holdingRegisters: [0], onWrite },
    2: { holdingRegisters },
  };
  const { error } = console;
  const logged = [];
  console.error = (text, cause) => logged.push(`${text} ${cause.name}`);
  try {
    await using t = serve(units);
    await assert.rejects(t.unit.writeRegister(0, 1), { code: 4 });
    await t.client.unit(0).writeRegister(0, 5);
  } finally {
    console.error = error;
  }
  assert.deepEqual(logged, [
    "Cannot answer function 6 of unit 1: TypeError",
    "Cannot answer function 6 of unit 0: TypeError",
  ]);
  assert.deepEqual(holdingRegisters, [5]);
});

virtualTest("clients that change one register lose no bit", async () => {
  for (
    const handlers of [{}, {
      onRead: () => sleep(5),
      onWrite: () => sleep(5),
    }]
  ) {
    const units = { 1: { holdingRegisters: [0], ...handlers } };
    await using a = start(units, "tcp");
    await using b = start(units, "tcp");
    await using c = start(units, "tcp");
    await Promise.all([
      a.ask("06 0000 0100"),
      b.ask("16 0000 FFFE 0001"),
      c.ask("16 0000 FFFD 0002"),
    ]);
    assert.deepEqual(units[1].holdingRegisters, [0x103]);
  }
});

virtualTest("a simulated unit holds its values in its tables", async () => {
  const map = {
    run: { holding: 0, bit: 2 },
    gain: { holding: 0, bits: [4, 3], names: { 5: "high" } },
    amps: { holding: 3, count: 2, scaleFactor: 6, missing: 0xFFFF },
    hertz: { input: 0, scaleFactor: 1 },
    factor: { input: 1, type: "i16" },
    on: { coil: 2 },
  };
  const initial = {
    run: true,
    gain: "high",
    amps1: 12.5,
    hertz: 49.98,
    factor: -2,
  };
  const plc = simulatedUnit(map, initial);
  await using t = serve({ 1: plc });
  assert.deepEqual(await t.unit.read(map), { ...initial, amps2: 0, on: false });
  assert.deepEqual(plc.inputRegisters, [4998, 0xFFFE]);
  const amps = () => t.unit.readHoldingRegisters(3, 4);
  plc.values.amps2 = 0.25;
  assert.deepEqual(await amps(), [1250, 25, 0, 0xFFFE]);
  plc.values.amps2 = 1000.04;
  assert.deepEqual(await amps(), [125, 10000, 0, 0xFFFF]);
  Object.assign(plc.values, { amps1: null, run: false });
  await t.unit.write(map, { on: true });
  assert.deepEqual({ ...plc.values }, {
    ...initial,
    ...{ run: false, amps1: null, amps2: 1000, on: true },
  });
  await assert.rejects(t.unit.readHoldingRegisters(0, 4), { code: 2 });
  assert.equal(simulatedUnit(map, {}, { maxGap: 2 }).holdingRegisters[1], 0);
  assert.throws(() => plc.values.amps2 = -1e20, /as amps:/);
  assert.throws(() => plc.values.typo = 1, TypeError);
  assert.throws(() => simulatedUnit(map, { typo: 1 }), /"typo".*no such/);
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
      new Map([[1, {}]]),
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

Deno.test("a client that has ended its output gets its reply", async () => {
  for (const mode of MODES) {
    await using listener = await listenTcp({ port: 0 });
    const units = { 1: { holdingRegisters: [7], onRead: () => sleep(30) } };
    const served = serveModbus(listener, units, { mode });
    await using client = await openPort(listener.address);
    const framing = framingOf(mode, "client");
    await client.writeFrame(framing, {
      transaction: 9,
      ...message("03 0000 0001"),
    });
    await client.writable.close();
    assert.deepEqual((await client.readFrame(framing)).data, hex("02 0007"));
    assert.equal(await client.read(), null);
    await listener.close();
    await served;
  }
});

for (const mode of ["rtu", "ascii"]) {
  virtualTest(
    `${mode} server: no reply once the master has moved on`,
    async () => {
      const framing = framingOf(mode, "client");
      const read = (n, unit) => message(`03 000${n} 0001`, unit);
      for (
        const [later, replies, runs] of [
          [[], [0], 1],
          [[read(1)], [1], 2],
          [[read(1), read(2)], [2], 3],
          [[read(1, 2)], [], 1],
          [[read(0)], [0], 1],
        ]
      ) {
        let count = 0;
        const onRead = () => sleep(count++ === 0 ? 1000 : 0);
        await using t = start(
          { 1: { holdingRegisters: [0, 1, 2], onRead } },
          mode,
        );
        for (const request of [read(0), ...later]) {
          await t.host.writeFrame(framing, request);
          await sleep(300);
        }
        await sleep(2000);
        const heard = framing.decode(t.host.readAvailable());
        assert.deepEqual([heard.map(({ data }) => data[2]), count], [
          replies,
          runs,
        ]);
      }
    },
  );
}

virtualTest("a text that is not UTF-8 shows its bytes", async () => {
  await using t = start({ 1: { holdingRegisters: [0xB043, 0x00FF] } });
  await using client = new ModbusClient(t.host, { mode: "rtu" });
  const unit = { holding: 0, type: "text", registers: 2 };
  assert.deepEqual(
    await client.unit(1).read({ unit, own: { ...unit, encoding: "latin1" } }),
    { unit: "\\xb0C", own: "°C" },
  );
});
