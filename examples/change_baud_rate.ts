// Moves a modem from 9600 to 115200 baud in mid-conversation. The port stays
// open, so DTR never drops and the modem keeps its state.
//
//   deno run -A examples/change_baud_rate.ts /dev/ttyUSB0
import { Channel, lines, openSerial, type SerialPort } from "@baudwire/serial";

export async function changeBaudRate(
  port: SerialPort,
  baudRate: number,
): Promise<void> {
  await using modem = new Channel(port, lines({ writeNewline: "\r" }));
  const match = (line: string) => line === "OK" || line === "ERROR";

  // The modem answers at the old rate, and only then changes.
  if (await modem.request(`AT+IPR=${baudRate}`, { match }) !== "OK") {
    throw new Error(`Cannot change to ${baudRate} baud: the modem refuses`);
  }
  await port.configure({ baudRate });

  // What crosses while the two ends differ is noise, so ask until it is heard.
  await modem.request("AT", { match, timeout: 300, retries: 5 });
}

if (import.meta.main) {
  await using port = await openSerial(Deno.args[0], { baudRate: 9600 });
  await changeBaudRate(port, 115200);
  console.log(`Talking at ${port.settings.baudRate} baud`);
}
