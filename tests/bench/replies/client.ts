// PATH SECONDS: prints how many of our readings were right, and how many wrong.
import { openSerial } from "../../../mod.ts";
import { ModbusClient } from "../../../src/modbus/mod.ts";

await using port = await openSerial(Deno.args[0], { baudRate: 19200 });
const unit = new ModbusClient(port, { mode: "rtu", timeout: 200 }).unit(1);
let [right, wrong] = [0, 0];
const end = performance.now() + 1000 * Number(Deno.args[1]);
for (let address = 0; performance.now() < end; address = (address + 1) % 1000) {
  const values = await unit.readHoldingRegisters(address, 2).catch(() => {});
  if (!values) continue;
  if (values[0] === address && values[1] === address + 1) right++;
  else wrong++;
}
console.log(`${right} ${wrong}`);
