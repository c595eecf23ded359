import assert from "node:assert/strict";
import { MapReader, RegisterMap } from "../../src/modbus/map/mod.ts";
import { ModbusError } from "../../src/modbus/mod.ts";
import { message } from "../protocols/modbus_message.ts";
import { sleep } from "../../src/util/wait.ts";
import { hex } from "../support/bytes.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { counting, serve } from "./bus.ts";

const compact = (digits) => hex(digits).toHex();

virtualTest("each type and order, both ways", async () => {
  const tables = { holdingRegisters: [] };
  await using t = serve({ 1: tables });
  const little = { wordOrder: "little" };
  for (
    const [point, value, ...registers] of [
      [{}, 65535, 0xFFFF],
      [{ type: "i16" }, -2, 0xFFFE],
      [{ byteOrder: "little" }, 0x1234, 0x3412],
      [{ scale: 0.1 }, 230.1, 2301],
      [{ type: "i16", scale: 0.01, add: -40 }, -40.07, 0xFFF9],
      [{ type: "u32" }, 0xAABBCCDD, 0xAABB, 0xCCDD],
      [{ type: "u32", ...little }, 0xAABBCCDD, 0xCCDD, 0xAABB],
      [{ type: "u32", byteOrder: "little" }, 0xAABBCCDD, 0xBBAA, 0xDDCC],
      [{ type: "i32", ...little, byteOrder: "little" }, -2, 0xFEFF, 0xFFFF],
      [{ type: "f32" }, 230.5, 0x4366, 0x8000],
      [{ type: "f32" }, 230.2, 0x4366, 0x3333],
      [{ type: "i16", missing: 0x8000 }, null, 0x8000],
      [{ type: "i16", missing: [-1, -2], scale: 0.1 }, null, 0xFFFF],
      [{ type: "f32", missing: 0xFF7FFFFF }, null, 0xFF7F, 0xFFFF],
      [{ type: "f32", missing: 9999 }, null, 0x461C, 0x3C00],
      [{ type: "i64", missing: 1n << 63n }, null, 0x8000, 0, 0, 0],
      [{ type: "i64", scale: 0.001 }, -0.002, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE],
      [{ names: { 4: "running" } }, "running", 4],
      [{ names: { 4: "running" }, scale: 0.5 }, 2.5, 5],
      [{ type: "text", registers: 1, encoding: "latin1" }, "°C", 0xB043],
      [{ type: "text", registers: 1, missing: "" }, null, 0],
      [{ type: "f32" }, NaN, 0x7FC0, 0],
      [{ type: "f32", scale: 1000 }, 1500, 0x3FC0, 0],
      [{ type: "f64", ...little }, 0.1, 0x999A, 0x9999, 0x9999, 0x3FB9],
      [{ type: "u64" }, 2n ** 63n + 1n, 0x8000, 0, 0, 1],
      [{ type: "i64", ...little }, -2n, 0xFFFE, 0xFFFF, 0xFFFF, 0xFFFF],
      [{ type: "text", registers: 3, ...little }, "ABC", 0x4142, 0x4300, 0],
      [{ type: "text", registers: 1, byteOrder: "little" }, "AB", 0x4241],
    ]
  ) {
    tables.holdingRegisters = registers.map(() => 1);
    const map = { value: { holding: 0, ...point } };
    await t.unit.write(map, { value });
    assert.deepEqual(tables.holdingRegisters, registers);
    assert.deepEqual(await t.unit.read(map), { value });
  }
});

virtualTest("a map is read in as few requests as can be", async () => {
  const registers = counting(300);
  await using t = serve({
    1: {
      coils: [false, true],
      discreteInputs: [true],
      holdingRegisters: registers,
      inputRegisters: registers,
    },
  });
  const map = {
    far: { input: 6 },
    both: { input: 2, type: "u32" },
    on: { coil: 1 },
    low: { input: 3 },
    first: { input: 1 },
    open: { discrete: 0 },
  };
  const values = {
    far: 6,
    both: 0x20003,
    on: true,
    low: 3,
    first: 1,
    open: true,
  };
  assert.deepEqual(
    Object.entries(await t.unit.read(map)),
    Object.entries(values),
  );
  assert.deepEqual(
    t.sent().slice(2),
    ["04 0001 0003", "04 0006 0001"].map(compact),
  );
  assert.deepEqual(await t.unit.read(map, { maxGap: 2 }), values);
  assert.deepEqual(t.sent().slice(2), [compact("04 0001 0006")]);

  await t.unit.read(Object.fromEntries(
    counting(64).map((n) => [n, { holding: 2 * n, type: "f32" }]),
  ));
  assert.deepEqual(t.sent(), ["03 0000 007C", "03 007C 0004"].map(compact));
  assert.deepEqual(await t.unit.read({}), {});
});

virtualTest("neighbours are written together, and gaps are not", async () => {
  await using t = serve(
    {
      1: { coils: [false], holdingRegisters: counting(130) },
    },
    {},
    { localEcho: false },
  );
  const map = {
    a: { holding: 0 },
    b: { holding: 1, type: "u32" },
    c: { holding: 4, scale: 0.5 },
    on: { coil: 0 },
  };
  await t.unit.write(map, { c: 1.4, b: 2, a: 1, on: true });
  await t.unit.write(map, { a: undefined, c: 1, on: false }, {
    multiple: true,
  });
  assert.deepEqual(
    t.sent(),
    [
      "05 0000 FF00",
      "10 0000 0003 06 0001 0000 0002",
      "06 0004 0003",
      "0F 0000 0001 01 00",
      "10 0004 0001 02 0002",
    ].map(compact),
  );
  await t.unit.write(
    Object.fromEntries(
      counting(62).map((n) => [n, { holding: 2 * n, type: "u32" }]),
    ),
    { ...counting(62) },
  );
  assert.deepEqual(t.sent().map((pdu) => pdu.slice(0, 10)), [
    "100000007a",
    "10007a0002",
  ]);
});

virtualTest("a bad point or value is named, and nothing is sent", async () => {
  await using t = serve({ 1: {} });
  for (
    const [point, value, name, message] of [
      [{ holding: 1, input: 1 }, 0, "TypeError", /exactly one/],
      [{ address: 1 }, 0, "TypeError", /exactly one/],
      [{ holding: 1, wordorder: "little" }, 0, "TypeError", /"wordorder"/],
      [{ coil: 1, type: "u16" }, true, "TypeError", /"type"/],
      [{ holding: 1, type: "u64", scale: 2 }, 0n, "TypeError", /a number/],
      [{ holding: 1, type: "f32", bit: 0 }, true, "TypeError", /"bit"/],
      [{ holding: 1, bit: 16 }, true, "RangeError", /x\.bit.*0 to 15/],
      [{ holding: 1, bits: [14, 3] }, 0, "RangeError", /x\.bits.*1 to 2/],
      [{ holding: 1, bit: 0 }, true, "TypeError", /other bits/],
      [{ holding: 1, missing: 0x10000 }, 0, "RangeError", /x\.missing/],
      [
        { holding: 1, type: "i64", missing: 2 ** 63 },
        0,
        "RangeError",
        /bigint/,
      ],
      [{ holding: 1, names: { on: "1" } }, 0, "TypeError", /key of x\.names/],
      [{ holding: 1, names: { 1: "on" } }, "no", "TypeError", /"on" or a/],
      [{ holding: 1, scaleFactor: 1 }, 0, "RangeError", /x\.scaleFactor/],
      [{ holding: 1, scaleFactor: 126 }, 0, "RangeError", /x\.scaleFactor/],
      [{ holding: 1, scale: null }, 0, "TypeError", /x\.scale/],
      [{ holding: 1, first: 0 }, 0, "TypeError", /"first"/],
      [{ holding: 65535, count: 2 }, 0, "RangeError", /x\.count/],
      [{ input: 0, count: 65536 }, 0, "RangeError", /at most 65536/],
      [{ holding: 1 }, null, "TypeError", /a number/],
      [{ holding: 1, type: "float" }, 0, "TypeError", /x\.type/],
      [{ holding: 1, type: "text" }, "", "TypeError", /x\.registers/],
      [{ holding: 1, wordOrder: "swap" }, 0, "TypeError", /x\.wordOrder/],
      [{ holding: 1, scale: 0 }, 0, "RangeError", /scale/],
      [{ holding: 65535, type: "f32" }, 0, "RangeError", /0 to 65534/],
      [{ holding: 0 }, 0, "TypeError", /share address 0/],
      [{ input: 1 }, 0, "TypeError", /read-only/],
      [{ coil: 1 }, "on", "TypeError", /true or false/],
      [{ holding: 1 }, 1.5, "RangeError", /whole number/],
      [{ holding: 1 }, "1", "TypeError", /a number/],
      [{ holding: 1, type: "i16" }, 32768, "RangeError", /32767/],
      [{ holding: 1, scale: 0.1 }, 6553.6, "RangeError", /0 to 6553.5/],
      [{ holding: 1, scale: 0.1 }, NaN, "RangeError", /as x/],
      [{ holding: 1, type: "f32" }, 1e39, "RangeError", /fits in f32/],
      [{ holding: 1, type: "u64" }, -1n, "RangeError", /bigint from 0/],
      [
        { holding: 1, type: "text", registers: 1 },
        "aé",
        "RangeError",
        /2 bytes/,
      ],
      [{ holding: 1, type: "text", registers: 124 }, "", "RangeError", /123/],
    ]
  ) {
    await assert.rejects(
      t.unit.write({ good: { holding: 0 }, x: point }, { good: 1, x: value }),
      { name, message },
    );
  }
  await assert.rejects(t.unit.write({}, { typo: 1 }), /"typo".*no such point/);
  assert.equal(t.host.stats.bytesWritten, 0);
});

virtualTest("bits, rows of values and scale factors", async () => {
  const holdingRegisters = [0x8054, 2301, 9, 0xFFFF, 0x8000, 7, 8];
  await using t = serve({ 1: { holdingRegisters, coils: [true, false] } });
  const map = {
    run: { holding: 0, bit: 2 },
    door: { holding: 0, type: "i16", bit: 15, names: { 1: "open" } },
    gain: { holding: 0, type: "i16", bits: [4, 3] },
    top: { holding: 0, type: "i64", bits: [60, 4] },
    volts: { holding: 1, scaleFactor: 3 },
    none: { holding: 2, scaleFactor: 4 },
    cell: { holding: 5, count: 2 },
    relay: { coil: 0, count: 2, first: 0 },
  };
  assert.deepEqual(await t.unit.read(map), {
    ...{ run: true, door: "open", gain: 5, top: 8, volts: 230.1, none: null },
    ...{ cell1: 7, cell2: 8, relay0: true, relay1: false },
  });
  assert.deepEqual(t.sent(), ["01 0000 0002", "03 0000 0007"].map(compact));
  await t.unit.write(map, { volts: 229.96, cell2: 1 });
  assert.deepEqual(holdingRegisters, [0x8054, 2300, 9, 0xFFFF, 0x8000, 7, 1]);
  await assert.rejects(t.unit.write(map, { none: 1 }), /none.*-32768/);
  await assert.rejects(
    t.unit.read({ ...map, cell2: { input: 0 } }),
    /two values are named cell2/,
  );
});

virtualTest("a value is written for the scale factor beside it", async () => {
  const map = {
    watts: { holding: 0, scaleFactor: 1 },
    factor: { holding: 1, type: "i16" },
  };
  await using t = serve({ 1: { holdingRegisters: [0, 0] } });
  await t.unit.write(map, { watts: 12.5, factor: -2 });
  assert.deepEqual(await t.unit.read(map), { watts: 12.5, factor: -2 });
});

virtualTest("maxRegisters limits requests, and splits no value", async () => {
  const holdingRegisters = counting(12);
  await using t = serve({ 1: { holdingRegisters } }, { maxRegisters: 5 });
  const counts = () => t.sent().map((pdu) => parseInt(pdu.slice(6, 10), 16));
  const map = { v: { holding: 0, type: "u32", count: 3 } };
  await t.unit.readHoldingRegisters(0, 12);
  await t.unit.write(map, await t.unit.read(map));
  await t.unit.read(map, { maxRegisters: 6 });
  assert.deepEqual(counts(), [5, 5, 2, 4, 2, 4, 2, 6]);
  await assert.rejects(t.unit.read(map, { maxRegisters: 1 }), /"v1".*is 1/);
});

for (const code of [2, 3]) {
  virtualTest(`a read too long (exception ${code}) is split once`, async () => {
    let refused = 0;
    const onRead = ({ count }) => {
      if (count > 50 && ++refused) throw new ModbusError(code);
    };
    await using t = serve({ 1: { inputRegisters: counting(120), onRead } });
    const map = { v: { input: 0, count: 120, first: 0 } };
    for (let round = 0; round < 2; round++) {
      const values = await t.client.unit(1).read(map);
      assert.deepEqual(Object.values(values), counting(120));
      assert.equal(refused, 3);
    }
  });
}

virtualTest("a split for a refusal that has passed is undone", async () => {
  let refuses = true;
  const onRead = ({ count }) => {
    if (refuses && count > 2) throw new ModbusError(3);
  };
  await using t = serve({ 1: { holdingRegisters: counting(4), onRead } });
  const requestsAfter = async (seconds) => {
    await sleep(1000 * seconds);
    await t.unit.read({ v: { holding: 0, count: 4 } });
    return t.sent().length;
  };
  for (const [seconds, n] of [[0, 3], [50, 2], [20, 3], [110, 2]]) {
    assert.equal(await requestsAfter(seconds), n);
  }
  refuses = false;
  assert.equal(await requestsAfter(20), 1);
});

virtualTest("a refused gap is left out, and a point is named", async () => {
  const inputRegisters = counting(70);
  delete inputRegisters[41];
  await using t = serve({ 1: { inputRegisters } });
  const map = { a: { input: 0, count: 41 }, b: { input: 42, count: 28 } };
  assert.equal((await t.unit.read(map, { maxGap: 1 })).b1, 42);
  t.sent();
  await t.unit.read(map, { maxGap: 1 });
  assert.deepEqual(t.sent(), ["04 0000 0029", "04 002A 001C"].map(compact));
  await assert.rejects(t.unit.read({ ...map, odd: { input: 41 } }), {
    code: 2,
    message: /input register 41 of unit 1: .*, for odd$/,
  });
});

virtualTest("a reader loses only a refused or silent request", async () => {
  const inputRegisters = counting(70);
  delete inputRegisters[41];
  let isSilent = false;
  await using t = serve({ 1: { inputRegisters, coils: [true] } });
  const unit = {
    ...t.unit,
    readCoils: (...all) => t.client.unit(isSilent ? 9 : 1).readCoils(...all),
  };
  const reader = new MapReader(
    new RegisterMap({ v: { input: 0, count: 70, first: 0 }, on: { coil: 0 } }),
  );
  const round = async () => {
    const { values, errors } = await reader.read(unit);
    return [Object.keys(values).length, errors.length, t.sent().length];
  };
  assert.deepEqual((await round()).slice(0, 2), [70, 1]);
  assert.deepEqual(await round(), [70, 1, 4]);
  inputRegisters[41] = 41;
  assert.deepEqual(await round(), [71, 0, 4]);
  assert.deepEqual(await round(), [71, 0, 2]);
  isSilent = true;
  assert.deepEqual((await round()).slice(0, 2), [70, 1]);
  assert.deepEqual((await round()).slice(0, 2), [70, 1]);
  unit.readInputRegisters = unit.readCoils;
  assert.deepEqual((await round()).slice(0, 2), [0, 1]);
});

Deno.test("an overheard exchange gives the values that it has whole", () => {
  const map = new RegisterMap({
    volts: { holding: 1, scale: 0.1, unit: "V" },
    wide: { holding: 2, type: "u32" },
    on: { coil: 9 },
  });
  const observe = (request, reply) =>
    map.observe(message(request, 1), message(reply, 1));
  const volts = { volts: 230.1 };
  assert.deepEqual(observe("03 0000 0003", "03 06 0000 08FD 0001"), volts);
  assert.deepEqual(observe("06 0001 08FD", "06 0001 08FD"), volts);
  assert.deepEqual(observe("10 0001 0001 02 08FD", "10 0001 0001"), volts);
  assert.deepEqual(observe("01 0008 0002", "01 01 02"), { on: true });
  assert.deepEqual(observe("06 0001 08FD", "86 03"), {});
  assert.deepEqual(observe("04 0001 0001", "04 02 08FD"), {});
  assert.equal(observe("03 0001 0002", "03 02 08FD"), undefined);
  assert.deepEqual(map.units, { volts: "V" });
});
