// Seeded: good messages are bent, cut and mixed with noise, and sent to each side.
import assert from "node:assert/strict";
import { portPair } from "../../src/core.ts";
import { ModbusError, serveModbus } from "../../src/modbus/mod.ts";
import { modbusAscii, modbusBus, modbusTcp } from "../../src/protocols/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { feed, withErrors } from "../protocols/feed.ts";
import { message } from "../protocols/modbus_message.ts";
import { join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { connect, counting, framingOf, MODES, pduOf } from "./bus.ts";

const REQUESTS = [
  "01 0000 0009",
  "03 0001 0002",
  "05 0001 FF00",
  "06 0001 0003",
  "08 0000 A537",
  "0F 0001 000A 02 CD01",
  "10 0001 0002 04 000A0102",
  "16 0004 00F2 0025",
  "17 0003 0001 000E 0001 02 00FF",
  "2B 0E 01 00",
];

/** A call, its good reply, and what must hold for any result. */
const CALLS = [
  [(unit) => unit.readCoils(0, 9), "01 02 CD01", (bits) => bits.length === 9],
  [
    (unit) => unit.readInputRegisters(0, 2),
    "04 04 0001 0002",
    (words) => words.length === 2 && words.every(Number.isInteger),
  ],
  [(unit) => unit.writeRegister(1, 3), "06 0001 0003", (none) => !none],
  [(unit) => unit.writeCoils(1, [true]), "8F 02", (none) => !none],
  [
    (unit) => unit.identify(),
    "2B 0E 03 03 00 00 02 00 02 4142 01 01 43",
    (objects) => Object.values(objects).every((text) => text.length <= 8),
  ],
];

function mutate(random, bytes) {
  const at = random.int(0, bytes.length);
  const cut = at + random.pick([0, 1, 1, 1, 2, 300]);
  const added = random.pick([
    [],
    [0],
    [0xFF],
    random.bytes(1),
    random.bytes(5),
  ]);
  return join(bytes.subarray(0, at), added, bytes.subarray(cut));
}

/** The frame of `digits`, bent inside its checksum, outside it, or not at all. */
function bent(random, mode, digits, header = { transaction: 1 }) {
  const sent = { ...header, ...message(digits, random.pick([1, 1, 1, 0, 2])) };
  if (random.chance(0.6)) sent.data = mutate(random, sent.data);
  if (random.chance(0.1)) sent.functionCode = random.int(1, 255);
  const wire = framingOf(mode, "client").encode(sent);
  return random.chance(0.3) ? mutate(random, wire) : wire;
}

for (const [seed, mode] of MODES.entries()) {
  virtualTest(`${mode}: the server survives bent requests`, async () => {
    const random = new Random(seed);
    const { host, device } = portPair();
    const tables = {
      coils: Array(16).fill(false),
      holdingRegisters: counting(16),
      inputRegisters: [7],
    };
    const served = serveModbus(device, { 1: tables }, { mode });
    const framing = framingOf(mode, "client");
    const probe = { transaction: 1, ...message("04 0000 0001") };
    const answers = new Set();
    for (let round = 0; round < 100; round++) {
      for (let n = 0; n < 20; n++) {
        await host.write(bent(random, mode, random.pick(REQUESTS)));
      }
      // On TCP only its own bytes end a frame that has begun.
      if (mode === "tcp") await host.write(new Uint8Array(260).fill(0xFF));
      await host.writeFrame(framing, probe);
      await sleep(100);
      const replies = framing.decode(host.readAvailable()).map(pduOf);
      assert.equal(replies.at(-1), "04020007", `round ${round}`);
      for (const reply of replies) answers.add(reply);
    }
    await host.close();
    await served;
    const codes = [...answers].filter((pdu) => pdu >= "80").map((pdu) =>
      pdu.slice(2)
    );
    // Exception 4 would be a fault in the server.
    assert.deepEqual(
      new Set(codes).difference(new Set(["0b"])),
      new Set(["01", "02", "03"]),
    );
    assert.deepEqual([tables.coils.length, tables.holdingRegisters.length], [
      16,
      16,
    ]);
    assert(tables.holdingRegisters.every((word) => word === (word & 0xFFFF)));
  });

  virtualTest(`${mode}: the client survives bent replies`, async () => {
    const random = new Random(seed);
    await using t = connect({ mode, timeout: 30, grace: 0 });
    let digits;
    (async () => {
      for await (const request of t.device.frames(framingOf(mode, "server"))) {
        await t.device.write(bent(random, mode, digits, request));
      }
    })();
    const outcomes = new Set();
    for (let n = 0; n < 1000; n++) {
      const [call, reply, holds] = random.pick(CALLS);
      digits = reply;
      await call(t.unit).then((result) => {
        assert(holds(result), `call ${n}`);
        outcomes.add("result");
      }, (error) => {
        const expected = error instanceof ModbusError ||
          error.name === "TimeoutError" || /never end/.test(error.message);
        if (!expected) throw error;
        outcomes.add(error.name);
      });
    }
    assert(
      outcomes.isSupersetOf(new Set(["result", "ModbusError", "TimeoutError"])),
    );
  });
}

Deno.test("bent traffic decodes the same in any chunks", async () => {
  const framings = { rtu: modbusBus(), tcp: modbusTcp(), ascii: modbusAscii() };
  const all = [...REQUESTS, ...CALLS.map(([, reply]) => reply)];
  for (const [mode, framing] of Object.entries(framings)) {
    const random = new Random(4);
    const wire = join(
      ...counting(1500).map(() => bent(random, mode, random.pick(all))),
    );
    const whole = withErrors(framing).decode(wire);
    assert(whole.filter((result) => !result.reason).length > 300);
    assert.deepEqual(await feed(framing, random.chunks(wire, 4)), whole);
  }
});
