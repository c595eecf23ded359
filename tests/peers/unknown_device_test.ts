// From an unknown cable to a chart, against a UART that is modelled bit by bit.
import assert from "node:assert/strict";
import { baudwire, plugIn, ptyTest, tempFolder } from "../cli/process.ts";
import { transmit } from "../support/uart.ts";

/** The readings are functions of the counter, so each row can be checked. */
const celsius = (n) => Math.fround(20 + 15 * Math.sin(n / 40));
const current = (n) => Math.round(3000 * Math.cos(n / 9));

function message(n) {
  const view = new DataView(new ArrayBuffer(11));
  view.setUint16(0, 0xA55A);
  view.setUint16(2, 500 + n);
  view.setFloat32(4, celsius(n));
  view.setInt16(8, current(n));
  const bytes = new Uint8Array(view.buffer);
  return bytes.with(10, bytes.reduce((sum, byte) => sum + byte));
}

ptyTest("probe, infer and plot chart an unknown device", async () => {
  using folder = tempFolder();
  await using virtual = await plugIn();
  using _uart = transmit(virtual, { baudRate: 19200, message, period: 5 });
  const capture = `${folder.path}/capture.bin`;

  const probed = await baudwire([
    "probe",
    virtual.path,
    "--save",
    capture,
    "--wait",
    "150",
  ]);
  const [, rate] = /--baud (\d+)/.exec(probed.stdout) ?? [];
  assert.equal(rate, "19200", probed.stderr);
  const inferred = await baudwire(["infer", capture, "--device"]);
  const device = folder.file("device.yaml", inferred.stdout);
  const plot = [
    "plot",
    virtual.path,
    "--baud",
    rate,
    "--device",
    device,
    "--count",
    "40",
  ];
  const chart = await baudwire(plot);
  assert.equal(chart.code, 0, inferred.stdout + chart.stderr);
  for (const name of [/counter2/, /value4/, /value8/]) {
    assert.match(chart.stdout, name);
  }

  const [header, ...rows] = (await baudwire([...plot, "--csv"])).stdout.trim()
    .split(/\r?\n/);
  assert.match(header, /counter2,value4,value8$/);
  assert.equal(rows.length, 40);
  for (const row of rows) {
    const [counter, ...readings] = row.split(",").slice(-3).map(Number);
    assert.deepEqual(
      readings.map(Math.fround),
      [celsius, current].map((f) => f(counter - 500) + 0),
    );
  }
});
