// ModbusClient and serveModbus against pymodbus and mbpoll (libmodbus).
import assert from "node:assert/strict";
import { listenTcp, openPort } from "../../../mod.ts";
import { ModbusClient, serveModbus } from "../../../src/modbus/mod.ts";
import { counting, serve } from "../../modbus/bus.ts";
import { nullModem, peerTest, PYTHON, startPython, timeout } from "../peer.ts";

const MBPOLL = "/usr/bin/mbpoll";

const VALUES = [
  ["u16", 65534],
  ["i16", -2],
  ["u32", 4_000_000_001],
  ["i32", -100_000],
  ["u64", 2n ** 63n + 0x100020003n],
  ["i64", -0x100020003n],
  ["f32", -1234.5625],
  ["f64", 0.1],
];
/** pymodbus reverses text with the word order, and we do not. */
const CASES = ["big", "little"]
  .flatMap((order) => VALUES.map(([type, value]) => [type, order, value]))
  .concat([["text", "big", "PM5560"]]);
const values = { ...CASES.map(([, , value]) => value) };
const map = {
  ...CASES.map(([type, wordOrder], n) => ({
    holding: 20 + 10 * n,
    type,
    wordOrder,
    ...type === "text" && { registers: 3 },
  })),
};

/** Our server, on a TCP listener or a serial line. `address` is for the peer. */
async function ourServer(mode, link, tables) {
  const stack = new AsyncDisposableStack();
  const source = stack.use(
    link === "tcp"
      ? await listenTcp({ hostname: "127.0.0.1", port: 0 })
      : await nullModem(),
  );
  const stop = new AbortController();
  const served = serveModbus(link === "tcp" ? source : source.port, {
    1: tables,
  }, { mode, signal: stop.signal });
  stack.defer(() => (stop.abort(), served));
  return Object.assign(stack, { address: source.path ?? source.address });
}

for (
  const [mode, link] of [
    ["rtu", "serial"],
    ["ascii", "serial"],
    ["tcp", "tcp"],
    ["rtu", "tcp"],
    ["ascii", "tcp"],
  ]
) {
  peerTest(
    PYTHON,
    `ModbusClient against pymodbus: ${mode} on ${link}`,
    async () => {
      await using cable = link === "serial" ? await nullModem() : undefined;
      await using server = startPython(
        "modbus/server.py",
        mode,
        cable?.path ?? link,
      );
      const address = await server.stdio.readLine();
      await using port = cable?.port ?? await openPort(address);
      await using client = new ModbusClient(port, { mode, timeout });
      const unit = client.unit(1);

      assert.deepEqual(await unit.readInputRegisters(0, 200), counting(200));
      assert.deepEqual(await unit.readDiscreteInputs(1, 2), [false, true]);
      await unit.writeCoil(1, true);
      await unit.writeCoils(2, Array(9).fill(false));
      assert.deepEqual(
        await unit.readCoils(0, 13),
        counting(13).map((n) => n < 2 || n === 12),
      );
      await unit.writeRegisters(0, Array(123).fill(7));
      await unit.writeRegister(1, 0x12);
      await unit.request(22, Uint8Array.of(0, 1, 0, 0xF2, 0, 0x25));
      if (mode !== "tcp") await client.unit(0).writeRegister(2, 9);
      assert.deepEqual(
        await unit.readHoldingRegisters(0, 3),
        [7, 0x17, mode === "tcp" ? 7 : 9],
      );
      await unit.write(map, values);
      assert.deepEqual(await unit.read(map, { maxGap: 10 }), values);
      assert.deepEqual(await unit.identify(), { 0: "A", 1: "BC", 2: "1" });
      await assert.rejects(unit.readHoldingRegisters(4096, 1), { code: 2 });
      assert.equal(port.stats.bytesDiscarded, 0);
    },
  );

  peerTest(
    PYTHON,
    `pymodbus against serveModbus: ${mode} on ${link}`,
    async () => {
      // What we encode, pymodbus decodes; and what it encodes, we decode.
      const tables = { holdingRegisters: Array(200).fill(0) };
      await using own = serve({ 1: tables });
      await own.unit.write(map, values);
      Object.assign(tables, {
        coils: Array(11).fill(false),
        discreteInputs: [false, false, true],
        inputRegisters: tables.holdingRegisters,
        holdingRegisters: Array(200).fill(0),
      });
      await using server = await ourServer(mode, link, tables);
      await using client = startPython(
        "modbus/client.py",
        mode,
        server.address,
      );
      await client.stdio.writeLine(
        JSON.stringify(CASES.map((c) => c.map(String))),
      );
      assert.deepEqual(JSON.parse(await client.stdio.readLine()), {
        writes: [[true], 9, [0x12], 2, 0x25],
        reads: [
          [0x17, 1, 255],
          counting(11).map((n) => n === 1 || (n > 0 && n % 2 === 0)),
          [false, true],
          125,
        ],
        exceptions: [2, 1],
        values: Object.values(values).map(String),
      });
      assert.deepEqual(await own.unit.read(map), values);
    },
  );

  if (mode === "ascii" || (mode === "rtu" && link === "tcp")) continue;
  peerTest(MBPOLL, `mbpoll against serveModbus: ${mode}`, async () => {
    const [bits, registers] = [Array(9).fill(false), Array(4).fill(0)];
    const tables = {
      coils: bits,
      discreteInputs: bits,
      holdingRegisters: registers,
      inputRegisters: registers,
    };
    await using own = serve({ 1: tables });
    await using server = await ourServer(mode, link, tables);
    const place = link === "tcp"
      ? ["-p", new URL(server.address).port, "127.0.0.1"]
      : ["-b", "115200", "-P", "none", server.address];
    async function mbpoll(options, written = []) {
      const { stdout, stderr } = await new Deno.Command(MBPOLL, {
        args: `-m ${mode} -0 -1 -o 10 -r 0 ${options}`.split(" ")
          .concat(place, "--", written.map(String)),
      }).output();
      const text = new TextDecoder().decode(stdout);
      const lines = text.matchAll(/^\[\d+\]:\s+(\S+)/gm);
      return new TextDecoder().decode(stderr) ||
        Array.from(lines, ([, value]) => Number(value));
    }

    for (
      const [writes, reads, written, point] of [
        ["0", "1", [1], { coil: 0 }],
        ["0", "1", [0, 1, 1, 0, 0, 0, 0, 0, 1], { coil: 0 }],
        ["4", "3", [1234], { holding: 0 }],
        ["4", "3", [1, 2, 3], { holding: 0 }],
        ["4:int -B", "3:int -B", [-100000, 5], { holding: 0, type: "i32" }],
        ["4:int", "3:int", [-100000], {
          holding: 0,
          type: "i32",
          wordOrder: "little",
        }],
        ["4:float -B", "3:float -B", [230.5], { holding: 0, type: "f32" }],
        ["4:float", "3:float", [-1.25], {
          holding: 0,
          type: "f32",
          wordOrder: "little",
        }],
      ]
    ) {
      assert.deepEqual(await mbpoll(`-t ${writes}`, written), []);
      assert.equal(Number((await own.unit.read({ point })).point), written[0]);
      for (const type of [writes, reads]) {
        assert.deepEqual(
          await mbpoll(`-t ${type} -c ${written.length}`),
          written,
        );
      }
    }
    assert.match(await mbpoll("-t 4 -c 5"), /Illegal data address/);
  });
}
