import { Port } from "../../port/mod.ts";
import type { ModbusMessage } from "../../protocols/modbus/mod.ts";
import {
  checkFunction,
  checkInteger,
  checkObject,
  refuse,
} from "../../util/checks.ts";
import { checkWait, type WaitOptions } from "../../util/wait.ts";
import { BROADCAST } from "../_data.ts";
import { checkMode, type ModbusMode } from "../mode.ts";
import type { ModbusTables } from "../tables.ts";
import { serveListener } from "./_serve_listener.ts";
import { servePort, type Service } from "./_serve_port.ts";
import { handlerOf } from "./_units.ts";

/**
 * Answers every request of a server, whatever its unit and function. It gives
 * the reply's data, or `undefined` for no reply, as for another unit on a bus.
 * It throws a `ModbusError` to refuse. `signal` aborts when the client is gone.
 */
export type ModbusHandler = (
  request: ModbusMessage,
  options: { signal: AbortSignal },
) => Uint8Array | undefined | Promise<Uint8Array | undefined>;

/**
 * A Modbus server (slave) with `units` by id, on a port or on each connection
 * of a `PortListener`. It answers until the port or listener ends, or `signal`
 * aborts; then it closes the connections that it accepted, and resolves. When
 * a port ends, it waits for a handler that is running. An abort does not wait.
 *
 * It knows functions 1 to 6, 15, 16, 22 and 23. Another gets exception 1; on
 * RTU, an unknown request ends at a silence and a good CRC. On a bus it is
 * silent for other units. In "tcp" mode those get exception 11, but a lone unit
 * also answers as 0 and 255. In place of tables, `units` may be a function that
 * answers everything.
 *
 * A handler that throws anything but a `ModbusError` gives exception 4. The error
 * goes to `onError`, or else to `console.error`.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { ModbusClient, serveModbus } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const coils = [false, false];
 * const served = serveModbus(device, { 7: { coils } }, { mode: "rtu" });
 *
 * await new ModbusClient(host, { mode: "rtu" }).unit(7).writeCoil(1, true);
 * assert.deepEqual(coils, [false, true]);
 * await host.close();
 * await served;
 * ```
 */
export async function serveModbus(
  source: Port | { accept(options?: WaitOptions): Promise<Port> },
  units: Record<number, ModbusTables> | ModbusHandler,
  options: {
    mode: ModbusMode;
    signal?: AbortSignal;
    onError?(error: unknown, request: ModbusMessage): void;
  },
): Promise<void> {
  const mode = checkMode(options?.mode);
  const isFunction = typeof units === "function";
  if (!isFunction) checkUnits(units, mode);
  const { signal, onError = logError } = options;
  checkFunction("onError", onError);
  if (signal?.aborted) return;
  checkWait({ signal });
  const service: Service = {
    mode,
    signal,
    onError,
    handle: isFunction ? units : handlerOf(units, mode, onError),
    serves: (unit) => isFunction || unit === BROADCAST || !!units[unit],
  };
  if (source instanceof Port) return await servePort(source, service);
  if (typeof source?.accept !== "function") {
    refuse("source", source, "an open Port or a PortListener");
  }
  await serveListener(source, service);
}

function logError(error: unknown, { unit, functionCode }: ModbusMessage): void {
  console.error(
    `Cannot answer function ${functionCode} of unit ${unit}:`,
    error,
  );
}

function checkUnits(units: object, mode: ModbusMode): void {
  const wanted = "tables by unit id, as in { 1: { holdingRegisters: [0] } }";
  checkObject("units", units, wanted);
  if (units instanceof Map) refuse("units", units, wanted);
  for (const [id, tables] of Object.entries(units)) {
    if (!/^\d+$/.test(id)) refuse("a key of units", id, wanted);
    checkInteger("the id of a unit", Number(id), mode === "tcp" ? 0 : 1, 0xFF);
    checkTables(`units[${id}]`, checkObject(`units[${id}]`, tables, wanted));
  }
}

function checkTables(name: string, tables: ModbusTables): void {
  const { coils, discreteInputs, holdingRegisters, inputRegisters } = tables;
  const arrays = { coils, discreteInputs, holdingRegisters, inputRegisters };
  const { onRead, onWrite } = tables;
  for (const [key, cells] of Object.entries(arrays)) {
    if (cells === undefined || Array.isArray(cells)) continue;
    if (cells instanceof Uint16Array && key.endsWith("Registers")) continue;
    refuse(`${name}.${key}`, cells, "an array");
  }
  for (const [key, handler] of Object.entries({ onRead, onWrite })) {
    if (handler !== undefined) checkFunction(`${name}.${key}`, handler);
  }
  // A register map has shorter names, which are easily written here too.
  for (const key of ["coil", "discrete", "holding", "input"]) {
    if (!(key in tables)) continue;
    refuse(`a key of ${name}`, key, Object.keys(arrays).join(", "));
  }
}
