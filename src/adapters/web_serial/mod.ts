/**
 * The Web Serial API on Deno, for packages that are written for browsers, such
 * as esptool-js.
 *
 * ```ts
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import { installWebSerial } from "@baudwire/serial/web-serial";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * const serial = installWebSerial({ addresses: [scale.path] });
 *
 * const port = await serial.requestPort();
 * await port.open({ baudRate: 9600 });
 * await ReadableStream.from([Uint8Array.of(84, 10)]).pipeTo(port.writable!);
 * assert.equal(await scale.device.readLine({ timeout: 5000 }), "T");
 * await port.close();
 * ```
 *
 * @module
 */
export {
  installWebSerial,
  type InstallWebSerialOptions,
} from "./install_web_serial.ts";
export type {
  WebSerial,
  WebSerialFilter,
  WebSerialOptions,
  WebSerialPort,
} from "./types.ts";
export { webSerialPort } from "./web_serial_port.ts";
