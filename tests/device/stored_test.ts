// Files of each released version give the same values, and the manual's files load.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { loadDevice, readDevice } from "../../src/cli/input/device_file.ts";
import { serveModbus } from "../../src/modbus/mod.ts";
import { pagePaths, readPage } from "../docs/pages.ts";
import { hex, join } from "../support/bytes.ts";
import { ROOT } from "../support/entries.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { answering, take } from "./support.ts";

const FIXTURES = `${ROOT}/tests/compat/fixtures`;
const packets = await loadDevice(`${FIXTURES}/device_v1.yaml`);
const modbus = await loadDevice(`${FIXTURES}/device_modbus_v1.yaml`);

virtualTest("version 1: packets and text", async () => {
  const reply = hex("DD 81 11 04D2 11 BC3A12 02 FB80 FFFFFFFFFFFFFFFE");
  const address = answering(async (port) => {
    assert.deepEqual(await port.readExactly(10), hex("52454D0A 1B40 DD0100DC"));
    await port.write(join(reply, [reply.reduce((a, b) => a ^ b)]));
    await port.readUntil("?\r");
    await port.write("\x02ST;- 1.5;F=1F\x03");
  });
  const [{ values, error }] = await take(1, {
    x: { address, device: packets },
  });
  assert.equal(error, undefined);
  assert.deepEqual(values, {
    volts: 11.34,
    state: "running",
    ready: true,
    ch0: 0xABC,
    ch1: 0x123,
    temp1: -5,
    temp2: null,
    total: 2n ** 64n - 2n,
    grams: -1.5,
    flags: 31,
    mode: "ST",
  });
  assert.equal(packets.name, "Packets and lines");
  assert.deepEqual(packets.units, { volts: "V", grams: "g" });
});

virtualTest("version 1: Modbus", async () => {
  const unit = {
    inputRegisters: [0x4366, 0x3333, 0, 0xC03F],
    holdingRegisters: [1234, -1, 0, 0, 0, 2500, 4, 0xB043],
    coils: [true, false],
    discreteInputs: [true],
  };
  const address = answering((port) =>
    serveModbus(port, { 1: unit }, { mode: "ascii" })
  );
  const [{ values }] = await take(1, { x: { address, device: modbus } });
  assert.deepEqual(values, {
    volts: 230.2,
    amps: 1.5,
    watts: 123.4,
    energy: 3.5,
    running: true,
    state: "running",
    model: "°C",
    relay0: true,
    relay1: false,
    door: true,
  });
});

Deno.test("each device file of the manual and of the examples loads", async () => {
  const blocks = pagePaths().flatMap((page) =>
    readPage(page).blocks.filter(({ info }) => info[0] === "yaml")
      .map(({ code, line }) => ["\n".repeat(line) + code, page])
  );
  assert(blocks.length >= 3);
  for (const [text, page] of blocks) await readDevice(text, page);
  for (const name of readdirSync(`${ROOT}/examples/devices`)) {
    await loadDevice(`${ROOT}/examples/devices/${name}`);
  }
});
