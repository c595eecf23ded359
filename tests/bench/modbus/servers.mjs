// The servers in JavaScript for rows.ts. Each prints its address.
import process from "node:process";

async function rtu(path) {
  const { openSerial } = await import("../../../mod.ts");
  const { serveModbus } = await import("../../../src/modbus/mod.ts");
  const port = await openSerial(path, { baudRate: 115200 });
  const holdingRegisters = Array.from({ length: 100 }, (_, n) => n);
  console.log(path);
  await serveModbus(port, { 1: { holdingRegisters } }, { mode: "rtu" });
}

async function udp() {
  const { openUdp } = await import("../../../mod.ts");
  const port = await openUdp({ local: { port: 0 } });
  console.log(`udp://127.0.0.1:${port.local.port}`);
  for (;;) await port.write(await port.read());
}

async function dgram() {
  const socket = (await import("node:dgram")).createSocket("udp4");
  socket.on(
    "message",
    (data, from) => socket.send(data, from.port, from.address),
  );
  socket.bind(
    0,
    "127.0.0.1",
    () => console.log(`udp://127.0.0.1:${socket.address().port}`),
  );
}

await { rtu, udp, dgram }[process.argv[2]](process.argv[3]);
