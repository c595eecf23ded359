/**
 * A Modbus client and server: RTU, TCP and ASCII, on any port. Addresses count
 * from 0, as on the wire. It loads wherever `./core` does.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { ModbusClient, serveModbus } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * serveModbus(device, { 1: { inputRegisters: [2301] } }, { mode: "rtu" });
 *
 * await using bus = new ModbusClient(host, { mode: "rtu" });
 * const meter = await bus.unit(1).read({ volts: { input: 0, scale: 0.1 } });
 * assert.equal(meter.volts, 230.1);
 * ```
 *
 * @module
 */
export { ModbusClient } from "./client/modbus_client.ts";
export type { ModbusUnit } from "./client/modbus_unit.ts";
export type { CallOptions, ModbusClientOptions } from "./client/options.ts";
export type {
  Point,
  PointValue,
  Register,
  Values,
  Writable,
} from "./map/point.ts";
export type { ModbusMode } from "./mode.ts";
export { ModbusError } from "./modbus_error.ts";
export { type ModbusHandler, serveModbus } from "./server/serve_modbus.ts";
export { simulatedUnit } from "./server/simulated_unit.ts";
export type { ModbusTables, Table } from "./tables.ts";
