// Resets an Arduino or an ESP32 board with DTR and RTS, and shows what it says
// as it starts. With --bootloader, an ESP32 waits for new firmware instead.
//
//   deno run -A examples/reset_board.ts /dev/ttyUSB0 [--bootloader]
import { lines, openSerial, type SerialPort } from "@baudwire/serial";
import { setTimeout as delay } from "node:timers/promises";

/**
 * An Arduino resets at the moment that DTR is raised. An ESP32 is held in reset
 * while only RTS is raised, and enters its bootloader if it comes out while
 * only DTR is. So both lines must change in one step, as they do here.
 */
export async function reset(
  port: SerialPort,
  { bootloader = false } = {},
): Promise<void> {
  await port.setSignals({ dataTerminalReady: false, requestToSend: true });
  await delay(100);
  await port.discardInput();
  await port.setSignals({
    dataTerminalReady: true,
    requestToSend: !bootloader,
  });
  if (bootloader) {
    await delay(50);
    await port.setSignals({ requestToSend: true });
  }
}

if (import.meta.main) {
  // Without the hang-up, the next program to open the port resets no Arduino.
  await using port = await openSerial(Deno.args[0], {
    baudRate: 115200,
    hangUpOnClose: false,
  });
  await reset(port, { bootloader: Deno.args.includes("--bootloader") });

  const signal = AbortSignal.timeout(3000);
  try {
    for await (const line of port.frames(lines({ idle: 200 }), { signal })) {
      console.log(JSON.stringify(line));
    }
  } catch (error) {
    if (error !== signal.reason) throw error;
  }
}
