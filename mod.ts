/**
 * Whole messages from serial devices, sockets and pipes. Any read can be
 * cancelled without losing a byte.
 *
 * This entry has the ports, `Channel`, and all of `./framing`. Importing it
 * needs no permission; the native library loads on the first serial call.
 *
 * ```ts
 * import { openSerial } from "@baudwire/serial";
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * await using port = await openSerial(scale.path, { baudRate: 9600 });
 *
 * await scale.device.write("12.50 kg\r\n");
 * assert.equal(await port.readLine({ timeout: 5000 }), "12.50 kg");
 * ```
 *
 * The other entries:
 *
 * - `./core`: the part that also runs on Node, Bun and in browsers.
 * - `./framing`, `./protocols`, `./struct`: messages and their values.
 * - `./modbus`: a Modbus client and server.
 * - `./device`: device files, and polling.
 * - `./at`, `./shell`: AT modems, and consoles with a prompt.
 * - `./xmodem`: XMODEM and YMODEM.
 * - `./testing`, `./recording`: virtual ports, recordings and playback.
 * - `./web-serial`, `./serialport`: adapters for other packages.
 * - `./cli`: the `baudwire` command.
 *
 * @module
 */
export * from "./src/framing/mod.ts";
export * from "./src/port/mod.ts";
export * from "./src/serial/mod.ts";
export * from "./src/net/mod.ts";
export {
  type ConnectionEvent,
  keepConnected,
  type KeepConnectedOptions,
  openPort,
  whileOpen,
} from "./src/connect/mod.ts";
export {
  Channel,
  type ChannelOptions,
  type RequestOptions,
  type RetryOptions,
} from "./src/channel/mod.ts";
