// The files of examples/devices, against frames as their datasheets give them.
import assert from "node:assert/strict";
import { loadDevice } from "../../src/cli/input/device_file.ts";
import { packed } from "../../src/struct/mod.ts";
import { parseHex } from "../../src/capture/mod.ts";
import { ROOT } from "../support/entries.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { answering, take } from "./support.ts";

const EXAMPLES = {};
for (const name of ["jbd_bms", "sbus", "mt_sics_scale", "scpi_multimeter"]) {
  EXAMPLES[name] = await loadDevice(`${ROOT}/examples/devices/${name}.yaml`);
}

/** A JBD reply, with the checksum of its status, length and data. */
function jbd(command, hex) {
  const data = parseHex(hex);
  const sum = -data.reduce((sum, byte) => sum + byte, data.length);
  return Uint8Array.of(
    0xDD,
    command,
    0,
    data.length,
    ...data,
    sum >> 8,
    sum,
    0x77,
  );
}

virtualTest(
  "a JBD battery monitor, which sleeps through its first request",
  async () => {
    const device = EXAMPLES.jbd_bms;
    const address = answering(async (port) => {
      await port.readExactly(7);
      for (;;) {
        const [, , command] = await port.readExactly(7);
        await port.write(jbd(
          command,
          command === 3
            ? "1700 FF9C 02D0 03E8 0005 2078 0000 0000 0000 10 48 02 04 02 0B76 0B82"
            : "0F66 0F63 0F63 0F64",
        ));
      }
    });
    const [row] = await take(1, { bms: { address, device } });
    assert.equal(row.error, undefined);
    assert.deepEqual(row.values, {
      volts: 58.88,
      amps: -1,
      remaining: 7.2,
      capacity: 10,
      cycles: 5,
      protection: 0,
      charge: 72,
      mayCharge: false,
      mayDischarge: true,
      temp1: 20.3,
      temp2: 21.5,
      cell1: 3942,
      cell2: 3939,
      cell3: 3939,
      cell4: 3940,
    });
    assert.equal(device.units.temp2, "°C");
  },
);

virtualTest("an SBUS receiver", async () => {
  const device = EXAMPLES.sbus;
  const centred = "E0 03 1F F8 C0 07 3E F0 81 0F 7C ".repeat(2);
  const ramp = Array.from({ length: 16 }, (_, i) => 172 + 109 * i);
  const address = answering(async (port) => {
    await port.write(parseHex(`0F ${centred}00 00`));
    await port.write(
      Uint8Array.of(15, ...packed("u11le", 16).encode(ramp), 9, 0),
    );
  });
  const [first, second] = await take(2, { rc: { address, device } });
  assert.deepEqual(Object.values(first.values), [
    ...Array(16).fill(992),
    ...Array(4).fill(false),
  ]);
  assert.deepEqual(Object.values(second.values), [
    ...ramp,
    true,
    false,
    false,
    true,
  ]);
  assert.equal(second.values.ch16, ramp[15]);
});

virtualTest("an MT-SICS scale", async () => {
  const device = EXAMPLES.mt_sics_scale;
  const address = answering(async (port) => {
    for (const reply of ["S S     100.00 g", "S D     -12.07 kg", "S +"]) {
      assert.equal(await port.readLine(), "SI");
      await port.write(`${reply}\r\n`);
    }
  });
  const rows = await take(3, { scale: { address, device, every: 1 } });
  assert.deepEqual(rows.map(({ values }) => values), [
    { status: "S", weight: 100, weightUnit: "g" },
    { status: "D", weight: -12.07, weightUnit: "kg" },
    { status: "+" },
  ]);
});

virtualTest("a SCPI multimeter", async () => {
  const device = EXAMPLES.scpi_multimeter;
  const heard = [];
  const replies = ["-1.23456700E-02", "+9.90000000E+37"];
  const address = answering(async (port) => {
    for await (const line of port.lines()) {
      heard.push(line);
      if (line === "READ?") await port.write(`${replies.shift()}\r\n`);
    }
  });
  const rows = await take(2, { meter: { address, device, every: 1 } });
  assert.deepEqual(rows.map(({ values }) => values.volts), [-0.01234567, null]);
  assert.deepEqual(heard, ["SYST:REM", "CONF:VOLT:DC", "READ?", "READ?"]);
});
