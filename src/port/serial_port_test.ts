import assert from "node:assert/strict";
import { assertLetsTimersRun } from "../../tests/conformance/timeouts.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../testing/port_pair.ts";

virtualTest(
  "SerialPort: wrong settings and signals change nothing",
  async () => {
    await using port = portPair({ baudRate: 9600 }).host;
    await assert.rejects(port.configure({ baudrate: 300 }), /any of baudRate/);
    await assert.rejects(port.configure(300), TypeError);
    await assert.rejects(
      port.configure({ baudRate: 300, parity: "N" }),
      /parity is "N"/,
    );
    await assert.rejects(port.setSignals({ dtr: true }), /dataTerminalReady/);
    assert.equal(port.settings.baudRate, 9600);
  },
);

virtualTest(
  "SerialPort: changes of settings add up, in call order",
  async () => {
    await using port = portPair().host;
    await Promise.all([
      port.configure({ baudRate: 300, parity: "odd" }),
      port.configure({ parity: "even" }),
    ]);
    assert.deepEqual([port.settings.baudRate, port.settings.parity], [
      300,
      "even",
    ]);
  },
);

virtualTest(
  "SerialPort: a cancelled break ends, and writes go on",
  async () => {
    const { host, device } = portPair();
    await assert.rejects(host.sendBreak(500, { timeout: 5 }), {
      name: "TimeoutError",
    });
    await host.writeLine("on");
    assert.deepEqual([await device.readLine(), performance.now()], ["on", 5]);
    await host.close();
    assert.deepEqual(await Array.fromAsync(host.watchSignals()), []);
  },
);

Deno.test("SerialPort: loops of its calls let timers run", async () => {
  const { host, unplug } = portPair();
  const calls = [
    () => host.getSignals(),
    () => host.drain(),
    () => host.setSignals({ requestToSend: true }),
    () => host.watchSignals().next(),
  ];
  for (const call of calls.slice(0, 3)) await assertLetsTimersRun(call);
  unplug();
  for (const call of calls) await assertLetsTimersRun(call);
});

Deno.test("SerialPort: drain's timeout says what is unsent", async () => {
  const { host, device } = portPair({ flowControl: "hardware" });
  await device.setSignals({ requestToSend: false });
  await host.write("abc");
  await assert.rejects(host.drain({ timeout: 1 }), /3 bytes unsent.*flow/);
});
