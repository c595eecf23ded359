/**
 * Whole messages from serial devices, sockets and pipes. Any read can be
 * cancelled without losing a byte.
 *
 * This entry has the ports, and all of `./framing`. Importing it needs no
 * permission; the native library loads on the first serial call.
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
 * @module
 */
export * from "./src/framing/mod.ts";
export * from "./src/port/mod.ts";
export * from "./src/serial/mod.ts";
export * from "./src/net/mod.ts";
export * from "./src/connect/mod.ts";
export * from "./src/channel/mod.ts";
