import { infoOf } from "../_open_address.ts";
import { Port } from "./_port.ts";
import type { WebSerialPort } from "./types.ts";

/**
 * A closed port for a path, listed or not, or for a `usb:` or `rfc2217:`
 * address. It fires "disconnect" if it is lost while open, and "connect" when
 * it opens again.
 *
 * @example
 * ```ts
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import { webSerialPort } from "@baudwire/serial/web-serial";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * const port = webSerialPort(scale.path);
 * await port.open({ baudRate: 9600 });
 *
 * await scale.device.write([42]);
 * for await (const chunk of port.readable!) {
 *   assert.deepEqual([...chunk], [42]);
 *   break;
 * }
 * await port.close();
 * ```
 */
export function webSerialPort(address: string): WebSerialPort {
  return new Port(infoOf(address));
}
