import assert from "node:assert/strict";
import { ModbusClient, ModbusError } from "../../src/modbus/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { message } from "../protocols/modbus_message.ts";
import { hex, join } from "../support/bytes.ts";
import { virtualTest } from "../support/virtual_time.ts";
import {
  connect,
  counting,
  framingOf,
  MODES,
  pduOf,
  serve,
  TIMEOUT,
} from "./bus.ts";

const rtu = framingOf("rtu", "server");
const bits = (digits) => [...digits].map((digit) => digit === "1");
const compact = (digits) => hex(digits).toHex();

for (const mode of MODES) {
  virtualTest(
    `${mode}: the specification's examples, byte for byte`,
    async () => {
      await using t = connect({ mode });
      for (
        const [call, args, request, reply, result] of [
          [
            "readCoils",
            [19, 10],
            "01 0013 000A",
            "01 02 CD01",
            bits("1011001110"),
          ],
          [
            "readDiscreteInputs",
            [196, 3],
            "02 00C4 0003",
            "02 01 04",
            bits("001"),
          ],
          [
            "readHoldingRegisters",
            [107, 2],
            "03 006B 0002",
            "03 04 022B FFFF",
            [555, 65535],
          ],
          ["readInputRegisters", [8, 1], "04 0008 0001", "04 02 000A", [10]],
          ["writeCoil", [172, true], "05 00AC FF00", "05 00AC FF00"],
          ["writeRegister", [1, 3], "06 0001 0003", "06 0001 0003"],
          [
            "writeCoils",
            [19, bits("1011001110")],
            "0F 0013 000A 02 CD01",
            "0F 0013 000A",
          ],
          [
            "writeRegisters",
            [1, [10, 258]],
            "10 0001 0002 04 000A0102",
            "10 0001 0002",
          ],
          ["request", [7, hex("")], "07", "07 6D", hex("6D")],
        ]
      ) {
        const done = t.unit[call](...args);
        const heard = await t.next();
        assert.equal(pduOf(heard), compact(request));
        await t.reply(heard, reply);
        assert.deepEqual(await done, result);
        assert.equal((await done)?.buffer?.byteLength, result?.byteLength);
      }
    },
  );

  virtualTest(`${mode}: a reply that does not fit is skipped`, async () => {
    await using t = connect({ mode });
    const read = t.unit.readHoldingRegisters(0, 1);
    let request = await t.next();
    await t.reply(request, "03 02 0BAD", 2);
    await t.reply(request, "83 02", 2);
    for (const misfit of ["04 02 0BAD", "84 02", "03 04 0BAD 0BAD", "03 00"]) {
      await t.reply(request, misfit);
    }
    await t.reply(request, "03 02 0007");
    assert.deepEqual(await read, [7]);

    const write = t.unit.writeRegister(1, 3);
    request = await t.next();
    await t.reply(request, "06 0002 0003");
    await t.reply(request, "06 0001 0004");
    await assert.rejects(write, {
      ...TIMEOUT,
      message: /does not fit: unit 1, function 6, data 00 01 00 04$/,
    });
  });

  virtualTest(
    `${mode}: a late reply does not answer the next request`,
    async () => {
      await using t = connect({ mode, timeout: 50, grace: 50 });
      const lost = t.unit.readHoldingRegisters(0, 1);
      const request = await t.next();
      await assert.rejects(lost, TIMEOUT);
      const read = t.unit.readHoldingRegisters(1, 1);
      await sleep(40);
      await t.reply(request, "03 02 0BAD");
      await t.reply(await t.next(), "03 02 0001");
      assert.deepEqual(await read, [1]);
    },
  );

  virtualTest(`${mode}: a long read is split`, async () => {
    const coils = counting(2001).map((n) => n % 3 === 0);
    await using t = serve({ 1: { coils, inputRegisters: counting(260) } }, {
      mode,
    });
    assert.deepEqual(await t.unit.readInputRegisters(0, 260), counting(260));
    assert.deepEqual(await t.unit.readCoils(0, 2001), coils);
    assert.deepEqual(
      t.sent(),
      [
        "04 0000 007D",
        "04 007D 007D",
        "04 00FA 000A",
        "01 0000 07D0",
        "01 07D0 0001",
      ]
        .map(compact),
    );
  });
}

virtualTest("an exception has its name, and says what was asked", async () => {
  await using t = serve({ 1: {} });
  const error = await t.unit.readInputRegisters(6, 2).catch((error) => error);
  assert(error instanceof ModbusError);
  assert.deepEqual({ ...error, message: error.message }, {
    name: "ModbusError",
    code: 2,
    unit: 1,
    functionCode: 4,
    message: "Cannot read input registers 6 to 7 of unit 1: " +
      "Modbus exception 2 (illegal data address)",
  });
});

virtualTest("a timeout tells a silent unit from a damaged reply", async () => {
  await using t = connect({ timeout: 100 });
  await assert.rejects(t.unit.readCoils(5, 1), {
    message: /^Cannot read coil 5 of unit 1 on .*: none came within 100 ms/,
  });
  await t.next();
  const read = t.unit.readCoils(5, 1);
  await t.next();
  await t.device.write(rtu.encode(message("01 01 01")).with(3, 0));
  await assert.rejects(read, { ...TIMEOUT, message: /6 bytes came.*checksum/ });
});

virtualTest("a dead unit costs its own timeouts and no more", async () => {
  await using t = serve({ 1: { coils: [true] } }, { timeout: 100, retries: 1 });
  const dead = [0, 1].map((address) =>
    assert.rejects(t.client.unit(2).readCoils(address, 1), TIMEOUT)
  );
  assert.deepEqual(await t.unit.readCoils(0, 1), [true]);
  assert(performance.now() < 215, `${performance.now()} ms`);
  await Promise.all(dead);
});

virtualTest(
  "the reply to a retry or an aborted call answers nothing",
  async () => {
    await using t = connect({ timeout: 100, grace: 30 });
    const retried = t.unit.readHoldingRegisters(0, 1, { retries: 1 });
    await t.next();
    const again = await t.next();
    await t.reply(again, "03 02 0000");
    assert.deepEqual(await retried, [0]);

    const stop = new AbortController();
    const aborted = t.unit.readHoldingRegisters(1, 1, { signal: stop.signal });
    await sleep(125);
    await t.reply(again, "03 02 0000");
    const request = await t.next();
    stop.abort(new Error("mine"));
    await assert.rejects(aborted, /mine/);

    const read = t.unit.readHoldingRegisters(2, 1);
    await sleep(90);
    await t.reply(request, "03 02 0001");
    await t.reply(await t.next(), "03 02 0002");
    assert.deepEqual(await read, [2]);
  },
);

virtualTest("under localEcho, an echo does not confirm a write", async () => {
  await using t = connect({}, { localEcho: true });
  const write = t.unit.writeRegister(16, 1);
  await t.device.write(join([0], await t.device.readExactly(8)));
  await assert.rejects(write, TIMEOUT);
});

virtualTest(
  "a broadcast keeps its place, and is followed by silence",
  async () => {
    const units = {
      1: { holdingRegisters: [0] },
      2: { holdingRegisters: [0] },
    };
    await using t = serve(units, { broadcastDelay: 70 });
    const [, sentAt, values] = await Promise.all([
      t.unit.writeRegister(0, 1),
      t.client.unit(0).writeRegister(0, 2).then(() => performance.now()),
      t.unit.readHoldingRegisters(0, 1),
    ]);
    assert.deepEqual([values, units[2].holdingRegisters], [[2], [2]]);
    assert(sentAt >= 70 && performance.now() < 100);
    await assert.rejects(t.client.unit(0).readCoils(0, 1), /broadcast/);
    await assert.rejects(t.client.unit(0).identify(), /broadcast/);
  },
);

virtualTest(
  "the gap and the default timeout follow the baud rate",
  async () => {
    await using t = connect();
    await Promise.all(
      [t.host, t.device].map((end) => end.configure({ baudRate: 1200 })),
    );
    const reads = [0, 1].map(() => t.unit.readHoldingRegisters(0, 125));
    for (const read of reads) {
      const silentSince = performance.now();
      const request = await t.next();
      assert(performance.now() - silentSince >= 32);
      await sleep(3000);
      await t.reply(request, `03 FA ${"0000".repeat(125)}`);
      await read;
    }
  },
);

virtualTest(
  "tcp: calls overlap, and unit 0 is answered by any id",
  async () => {
    await using t = connect({ mode: "tcp", concurrency: 3 });
    const reads = [0, 255, 1].map((id) => t.client.unit(id).readCoils(0, 1));
    const requests = [await t.next(), await t.next(), await t.next()];
    for (const [index, request] of [...requests.entries()].reverse()) {
      await t.reply(request, `01 01 0${+(index === 0)}`, 1);
    }
    assert.deepEqual(await Promise.all(reads), [[true], [false], [false]]);
  },
);

virtualTest("tcp: a retry does not complete a cut reply", async () => {
  for (let cut = 1; cut < 13; cut++) {
    await using t = connect({ mode: "tcp", retries: 2 });
    const read = t.unit.readHoldingRegisters(0, 2);
    const first = await t.next();
    const whole = join(
      [0, first.transaction],
      hex("0000 0007 01 03 04 00010002"),
    );
    await t.device.write(whole.subarray(0, cut));
    (async () => {
      for await (const _ of t.device.frames(framingOf("tcp"))) {
        await t.device.write(whole);
      }
    })();
    assert.deepEqual(await read, [1, 2], `cut at ${cut}`);
  }
});

virtualTest("tcp: an exception that overstates its length", async () => {
  await using t = connect({ mode: "tcp" });
  for (const rest of ["", "00", ""]) {
    const read = t.unit.readCoils(0, 1);
    const { transaction } = await t.next();
    await t.device.write(
      join([0, transaction], hex(`0000 0004 01 81 02 ${rest}`)),
    );
    await assert.rejects(read, { code: 2 });
  }
});

virtualTest(
  "rtu: replyLength frames a maker's function, or bends a public one",
  async () => {
    await using t = connect({}, { localEcho: false });
    const calls = [
      t.unit.request(0x41, hex(""), { replyLength: 6 }),
      t.unit.request(0x41, hex(""), { replyLength: (head) => head[2] + 5 }),
      t.unit.request(3, hex("1389 0001"), { replyLength: 9 }),
    ];
    for (const reply of ["41 0102", "41 03 010203", "03 04 01020304"]) {
      await t.device.read();
      await t.reply({ unit: 1 }, reply);
      assert.deepEqual(await calls.shift(), message(reply).data);
    }
  },
);

virtualTest("rtu: a replyLength that throws fails only its call", async () => {
  await using t = serve({ 1: { coils: [true] } });
  const replyLength = () => assert.fail("a fault in the program");
  const call = t.unit.request(1, hex("0000 0001"), { replyLength });
  await assert.rejects(call, /a fault in the program/);
  assert.deepEqual(await t.unit.readCoils(0, 1), [true]);
});

virtualTest(
  "identify reads all parts, at a level that the device has",
  async () => {
    await using t = connect();
    const play = async (script) => {
      for (const [request, reply] of script) {
        const heard = await t.next();
        assert.equal(pduOf(heard), compact(request));
        await t.reply(heard, reply);
      }
    };
    const [objects] = await Promise.all([
      t.unit.identify(),
      play([
        ["2B 0E 03 00", "AB 03"],
        ["2B 0E 02 00", "2B 0E 02 02 FF 02 02 00 01 41 01 00"],
        ["2B 0E 02 02", "2B 0E 02 02 00 00 01 02 02 5631"],
      ]),
    ]);
    assert.deepEqual(objects, { 0: "A", 1: "", 2: "V1" });
    await Promise.all([
      assert.rejects(t.unit.identify(), /would never end/),
      play([["2B 0E 03 00", "2B 0E 03 03 FF 00 00"]]),
    ]);
  },
);

virtualTest(
  "what does not fit is refused before anything is sent",
  async () => {
    await using t = connect();
    for (
      const [call, ...args] of [
        ["readCoils", 0, 0],
        ["readCoils", -1, 1],
        ["readInputRegisters", 65535, 2],
        ["readInputRegisters", "1", 2],
        ["readInputRegisters", 0, 1, { timeout: -1 }],
        ["writeCoil", 0, 1],
        ["writeCoils", 0, Array(1969).fill(true)],
        ["writeRegister", 0, 65536],
        ["writeRegister", 0, -1],
        ["writeRegister", 0, 1.5],
        ["writeRegisters", 0, []],
        ["writeRegisters", 0, Array(2)],
        ["writeRegisters", 0, counting(124)],
        ["writeRegisters", 65535, [1, 2]],
        ["request", 0x83, hex("")],
        ["request", 3, new Uint8Array(253)],
        ["request", 0x41, hex(""), { replyLength: 2 }],
      ]
    ) await assert.rejects(t.unit[call](...args), /Cannot use /, call);
    assert.throws(() => t.client.unit(256), RangeError);
    assert.throws(() => new ModbusClient(t.device), /as mode/);
    assert.throws(() => new ModbusClient("COM3", { mode: "rtu" }), /as port/);
    assert.equal(t.host.stats.bytesWritten, 0);
  },
);

virtualTest(
  "closing or unplugging fails the waiting calls at once",
  async () => {
    for (const code of ["closed", "disconnected"]) {
      await using t = connect({ timeout: 10, grace: 5000 });
      await assert.rejects(t.unit.readCoils(0, 1), TIMEOUT);
      const began = performance.now();
      const calls = [1, 2, 2].map((id) => t.client.unit(id).readCoils(0, 1));
      calls.push(t.client.unit(0).writeCoil(0, true));
      if (code === "closed") t.client.close();
      else t.unplug();
      await Promise.all(calls.map((call) => assert.rejects(call, { code })));
      assert(performance.now() - began < 5);
      assert.equal(t.host.isOpen, code === "closed");
    }
  },
);
