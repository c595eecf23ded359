// Prints the requests a second of our client on Deno, or of modbus-serial on Node.
import { createRequire } from "node:module";
import process from "node:process";

const WARM_UP = 5000;
const REQUESTS = 10_000;
const port = Number(process.argv[2]);

async function baudwire() {
  const { openPort } = await import("../../../mod.ts");
  const { ModbusClient } = await import("../../../src/modbus/mod.ts");
  const connection = await openPort(`tcp://127.0.0.1:${port}`);
  const unit = new ModbusClient(connection, { mode: "tcp" }).unit(1);
  return () => unit.readHoldingRegisters(0, 10);
}

async function modbusSerial() {
  const peers = new URL("../../../.cache/peers-npm/", import.meta.url);
  const client = new (createRequire(peers)("modbus-serial"))();
  await client.connectTCP("127.0.0.1", { port });
  // As ours has by default.
  client.setTimeout(1000);
  return async () => (await client.readHoldingRegisters(0, 10)).data;
}

const read = await (globalThis.Deno ? baudwire() : modbusSerial());
let start;
for (let n = 0; n < WARM_UP + REQUESTS; n++) {
  if (n === WARM_UP) start = performance.now();
  if ((await read())[9] !== 9) throw new Error("A wrong value was read");
}
console.log(REQUESTS / (performance.now() - start) * 1000);
process.exit(0);
