/**
 * Device files, and polling. A device file says once what a device sends and
 * how to ask it; `poll` then reads any number of devices, for as long as you
 * like.
 *
 * @example
 * ```ts
 * import { listenTcp } from "@baudwire/serial";
 * import { parseDevice, poll } from "@baudwire/serial/device";
 * import { serveModbus } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * await using server = await listenTcp({ port: 0 });
 * serveModbus(server, { 1: { inputRegisters: [2301] } }, { mode: "tcp" });
 *
 * const device = parseDevice({
 *   baudwireDevice: 1,
 *   values: { volts: { input: 0, scale: 0.1, unit: "V" } },
 * });
 * for await (const row of poll({ meter: { address: server.address, device } })) {
 *   assert.deepEqual(row.values, { volts: 230.1 });
 *   break;
 * }
 * ```
 *
 * @module
 */
export type { Device, Reading } from "./device.ts";
export { parseDevice } from "./parse_device.ts";
export { poll } from "./poll.ts";
