// The client against a slave that frames strictly by silence, on the real clock.
import assert from "node:assert/strict";
import { openSerial } from "../../../mod.ts";
import { ModbusClient } from "../../../src/modbus/mod.ts";
import { counting } from "../../modbus/bus.ts";
import { peerTest, PYTHON, startPython, timeout } from "../peer.ts";

for (const baudRate of [1200, 9600]) {
  peerTest(PYTHON, `a strict slave loses nothing at ${baudRate}`, async () => {
    await using slave = startPython("modbus/strict_slave.py", `${baudRate}`);
    await using port = await openSerial(await slave.stdio.readLine(), {
      baudRate,
      localEcho: false,
    });
    // Long enough for a slave that a loaded machine keeps waiting.
    const options = { mode: "rtu", timeout, broadcastDelay: 500 };
    await using bus = new ModbusClient(port, options);
    const writes = Promise.all(
      counting(16).map((n) => bus.unit(n % 8).writeRegister(n, n)),
    );
    writes.catch(() => {});
    for (const n of counting(16)) {
      assert.equal(await slave.stdio.readLine(), `heard ${n}`);
    }
    await writes;
  });
}
