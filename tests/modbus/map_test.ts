import assert from "node:assert/strict";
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
  await using t = serve({
    1: { coils: [false], holdingRegisters: counting(130) },
  });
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
      [{ holding: 1, type: "u64", scale: 2 }, 0n, "TypeError", /"scale"/],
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
