// Polls three Modbus RTU meters by their register map. A dead unit costs its
// own timeouts and no more.
//
//   deno run -A examples/modbus_poller.ts [ADDRESS]
import { openPort, type Port, whileOpen } from "@baudwire/serial";
import {
  ModbusClient,
  ModbusError,
  serveModbus,
} from "@baudwire/serial/modbus";
import { portPair } from "@baudwire/serial/testing";

const METER = {
  volts: { holding: 0 },
  kilowattHours: { holding: 1 },
} as const;

const [address] = Deno.args;
await using port = address
  ? await openPort(address, { baudRate: 9600 })
  : simulatedBus();
await using bus = new ModbusClient(port, {
  mode: "rtu",
  timeout: 200,
  retries: 1,
});

async function poll(unit: number): Promise<string> {
  try {
    const { volts, kilowattHours } = await bus.unit(unit).read(METER);
    return `${volts} ${kilowattHours}`;
  } catch (error) {
    if (error instanceof ModbusError) return `exception ${error.code}`;
    if ((error as Error).name === "TimeoutError") return "no answer";
    throw error;
  }
}

for await (const round of whileOpen(port, 100, { immediate: true })) {
  for (const unit of [1, 2, 3]) {
    console.log(`round ${round}, unit ${unit}: ${await poll(unit)}`);
  }
  if (round === 2) break;
}

/** Unit 1 works, unit 2 is dead, and unit 3 has no such registers. */
function simulatedBus(): Port {
  const { host, device } = portPair();
  const holdingRegisters = [230, 0];
  const onRead = () => void holdingRegisters[1]++;
  serveModbus(device, { 1: { holdingRegisters, onRead }, 3: {} }, {
    mode: "rtu",
  });
  return host;
}
