/**
 * The part that needs no runtime's API: framings, `Port`, `SerialPort` and
 * `Channel`, over streams that you provide. It loads in Deno, Node 22 and later,
 * Bun and browsers.
 *
 * ```ts
 * import { Channel, lines, portPair } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * device.readLine().then(() => device.writeLine("PONG"));
 * await using channel = new Channel(host, lines());
 * assert.equal(await channel.request("PING"), "PONG");
 * ```
 *
 * @module
 */
export * from "./framing/mod.ts";
export * from "./port/mod.ts";
export {
  Channel,
  type ChannelOptions,
  type RequestOptions,
  type RetryOptions,
} from "./channel/mod.ts";
export {
  type ConnectionEvent,
  keepConnected,
  type KeepConnectedOptions,
} from "./connect/keep_connected.ts";
export { whileOpen } from "./connect/while_open.ts";
export { type PortPair, portPair } from "./testing/port_pair.ts";
