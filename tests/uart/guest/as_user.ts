// Run without root: prints the ports, and what opening each argument gives.

import { listPorts, openSerial, type PortError } from "@baudwire/serial";

const opened = [];
for (const path of Deno.args) {
  opened.push(
    await openSerial(path, { baudRate: 9600 }).then(
      (port) => port.close().then(() => "open"),
      ({ code, message }: PortError) => `${code}: ${message}`,
    ),
  );
}
console.log(JSON.stringify({ ports: await listPorts(), opened }));
