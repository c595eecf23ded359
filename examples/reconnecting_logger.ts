// Logs a device's lines, sends it a heartbeat, and survives unplugging. Stop it
// with Ctrl-C. To try it without hardware, start and stop
// `baudwire simulate --link /tmp/gps` while it runs on /tmp/gps.
//
//   deno run -A examples/reconnecting_logger.ts ADDRESS
import {
  keepConnected,
  openPort,
  type Port,
  whileOpen,
} from "@baudwire/serial";

const [address] = Deno.args;
if (!address) {
  console.error("Give an address, such as /dev/ttyUSB0 or usb:0403:6001");
  Deno.exit(2);
}

async function log(port: Port): Promise<void> {
  // A device that says nothing for ten seconds counts as lost too.
  for await (const line of port.lines({ timeout: 10_000 })) {
    console.log(new Date().toISOString(), JSON.stringify(line));
  }
}

async function heartbeat(port: Port): Promise<void> {
  for await (const count of whileOpen(port, 500)) {
    await port.writeLine(`PING ${count}`);
  }
}

const stop = new AbortController();
Deno.addSignalListener("SIGINT", () => stop.abort());

await keepConnected(
  (signal) => openPort(address, { baudRate: 115200, signal }),
  async (port) => {
    await Promise.all([log(port), heartbeat(port)]);
  },
  {
    signal: stop.signal,
    onEvent(event) {
      if (event.type === "connected") console.error("connected");
      else console.error(`${event.type}: ${event.error?.message ?? "it left"}`);
    },
  },
);
