import assert from "node:assert/strict";
import {
  openSerial,
  type Port,
  type SerialOptions,
  type SerialPort,
} from "../../../mod.ts";
import { plug } from "./port_client.ts";

export const OPTIONS = { baudRate: 115200 };

/** Registers a test of COM1, which is plugged in and opened for it. */
export function check(
  name: string,
  body: (port: SerialPort, far: Port) => Promise<void>,
  options: Partial<SerialOptions> = {},
) {
  Deno.test(`COM port: ${name}`, async () => {
    const far = await plug("COM1");
    const port = await openSerial("COM1", { ...OPTIONS, ...options });
    try {
      await body(port, far);
    } finally {
      await Promise.all([port, far].map((end) => end.close({ timeout: 0 })));
    }
  });
}

export async function assertWorks(port: Port, far: Port) {
  await port.writeLine("ping");
  assert.equal(await far.readLine(), "ping");
  await far.writeLine("pong");
  assert.equal(await port.readLine(), "pong");
}
