// Polls three Modbus RTU units for two registers each. A dead unit costs its
// timeouts and no more.
//
//   deno run -A examples/modbus_poller.ts [ADDRESS]
import { Channel, openPort, type Port, whileOpen } from "@baudwire/serial";
import { modbusRtu } from "@baudwire/serial/protocols";
import { portPair } from "@baudwire/serial/testing";

const READ_HOLDING_REGISTERS = 3;
const EXCEPTION = 0x80;

const [address] = Deno.args;
await using port = address
  ? await openPort(address, { baudRate: 9600 })
  : simulatedBus();
await using bus = new Channel(port, modbusRtu({ role: "client" }), {
  timeout: 200,
  retries: 1,
});

async function poll(unit: number): Promise<string> {
  try {
    const { functionCode, data } = await bus.request({
      unit,
      functionCode: READ_HOLDING_REGISTERS,
      data: Uint8Array.of(0, 0, 0, 2), // from register 0, two of them
    }, { match: (reply) => reply.unit === unit });
    if (functionCode & EXCEPTION) return `exception ${data[0]}`;
    const view = new DataView(data.buffer);
    return `${view.getUint16(1)} ${view.getUint16(3)}`;
  } catch (error) {
    if ((error as Error).name === "TimeoutError") return "no answer";
    throw error;
  }
}

for await (const round of whileOpen(port, 100)) {
  for (const unit of [1, 2, 3]) {
    console.log(`round ${round}, unit ${unit}: ${await poll(unit)}`);
  }
  if (round === 2) break;
}

/** Unit 1 works, unit 2 is dead, and unit 3 has no such registers. */
function simulatedBus(): Port {
  const { host, device } = portPair();
  const framing = modbusRtu({ role: "server" });
  (async () => {
    let count = 0;
    for await (const { unit, functionCode } of device.frames(framing)) {
      if (unit === 2) continue;
      await device.writeFrame(
        framing,
        unit === 1
          ? { unit, functionCode, data: Uint8Array.of(4, 0, 230, 0, ++count) }
          : {
            unit,
            functionCode: functionCode | EXCEPTION,
            data: Uint8Array.of(2),
          },
      );
    }
  })();
  return host;
}
