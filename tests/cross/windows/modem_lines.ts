// COM ports whose modem lines loop back: see loop_plug.c.

import assert from "node:assert/strict";
import type { SerialPort } from "../../../mod.ts";
import { failedWith, outcome, stalled } from "../../conformance/link.ts";
import { until } from "../../support/waiting.ts";
import { isHeld } from "./port_client.ts";
import { assertWorks, check } from "./check.ts";

async function assertLines(port: SerialPort, dtr: boolean, rts: boolean) {
  assert.deepEqual(await port.getSignals(), {
    clearToSend: rts,
    dataSetReady: dtr,
    dataCarrierDetect: dtr,
    ringIndicator: false,
  });
}

check("opening raises DTR and RTS, and each moves alone", async (port) => {
  await assertLines(port, true, true);
  await port.setSignals({ dataTerminalReady: false });
  await assertLines(port, false, true);
  await port.setSignals({ requestToSend: false });
  await assertLines(port, false, false);
  await port.setSignals({ dataTerminalReady: true, requestToSend: false });
  await assertLines(port, true, false);
});

check("initialSignals hold", async (port) => {
  await assertLines(port, false, false);
}, { initialSignals: { dataTerminalReady: false, requestToSend: false } });

check("configure leaves the lines, also when it fails", async (port) => {
  await port.setSignals({ dataTerminalReady: false, requestToSend: false });
  await port.configure({ baudRate: 9600 });
  await assertLines(port, false, false);
  await port.setSignals({ requestToSend: true });
  await assert.rejects(port.configure({ baudRate: 12345, stopBits: 2 }), {
    code: "unsupported",
    message: /baudRate 12345.*system error \d+/,
  });
  assert.deepEqual([port.settings.baudRate, port.settings.stopBits], [9600, 1]);
  await assertLines(port, false, true);
});

check("a refused RTS leaves DTR as it was", async (port) => {
  await assert.rejects(
    port.setSignals({ dataTerminalReady: false, requestToSend: false }),
    failedWith("unsupported"),
  );
  assert.equal((await port.getSignals()).dataSetReady, true);
}, { flowControl: "hardware" });

check("watchSignals gives the state, then a change", async (port, far) => {
  const states = port.watchSignals();
  assert.equal((await states.next()).value.clearToSend, true);
  await port.setSignals({ requestToSend: false });
  assert.equal((await states.next()).value.clearToSend, false);
  await states.return!();
  await assertWorks(port, far);
});

check("closing ends the wait for line events", async (port) => {
  const states = port.watchSignals();
  await states.next();
  await port.close();
  assert.equal((await states.next()).done, true);
  assert.equal(await isHeld("COM1"), false);
});

check("an unplug ends watchSignals", async (port, far) => {
  const states = port.watchSignals();
  await states.next();
  const next = outcome(states.next());
  await far.close();
  failedWith("disconnected")(await next);
});

check("an unplug is noticed while nothing is read", async (port, far) => {
  await far.write(new Uint8Array(3000));
  await until(() => port.stats.bufferFull > 0);
  await stalled(() => port.stats.bytesReceived);
  await far.close();
  failedWith("disconnected")(await port.closed);
}, { bufferSize: 256 });
