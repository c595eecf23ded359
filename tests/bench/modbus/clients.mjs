// Prints the requests a second of one of the clients in JavaScript.
import { createRequire } from "node:module";
import process from "node:process";

const WARM_UP = 20_000;
const REQUESTS = 20_000;
const port = Number(process.argv[3]);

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

/** The most that Deno allows: fixed bytes, no timeout, and no parsing. */
async function socket() {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  connection.setNoDelay(true);
  const request = Uint8Array.of(0, 1, 0, 0, 0, 6, 1, 3, 0, 0, 0, 10);
  const reply = new Uint8Array(29);
  return async () => {
    await connection.write(request);
    return { 9: reply[await connection.read(reply) - 1] };
  };
}

const read = await { baudwire, modbusSerial, socket }[process.argv[2]]();
let start;
for (let n = 0; n < WARM_UP + REQUESTS; n++) {
  if (n === WARM_UP) start = performance.now();
  if ((await read())[9] !== 9) throw new Error("A wrong value was read");
}
console.log(REQUESTS / (performance.now() - start) * 1000);
process.exit(0);
