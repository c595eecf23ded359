import { Port } from "../../port/mod.ts";
import {
  checkFunction,
  checkInteger,
  checkObject,
  refuse,
} from "../../util/checks.ts";
import { checkWait, type WaitOptions } from "../../util/wait.ts";
import { checkMode, type ModbusMode } from "../mode.ts";
import type { ModbusTables } from "../tables.ts";
import { serveListener } from "./_serve_listener.ts";
import { servePort } from "./_serve_port.ts";

/**
 * A Modbus server (slave) with `units` by id, on a port or on each connection
 * of a `PortListener`. It answers until the port or listener ends, or `signal`
 * aborts; then it closes the connections that it accepted, and resolves. When
 * a port ends, it waits for a handler that is running. An abort does not wait.
 *
 * It knows functions 1 to 6, 15, 16, 22 and 23. Another gets exception 1; on
 * RTU, an unknown request ends at a silence and a good CRC. On a bus it is
 * silent for other units. In "tcp" mode those get exception 11, but a lone unit
 * also answers as 0 and 255.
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
  units: Record<number, ModbusTables>,
  options: { mode: ModbusMode; signal?: AbortSignal },
): Promise<void> {
  const mode = checkMode(options?.mode);
  checkUnits(units, mode);
  const { signal } = options;
  if (signal?.aborted) return;
  checkWait({ signal });
  const service = { units, mode, signal };
  if (source instanceof Port) return await servePort(source, service);
  if (typeof source?.accept !== "function") {
    refuse("source", source, "an open Port or a PortListener");
  }
  await serveListener(source, service);
}

function checkUnits(units: object, mode: ModbusMode): void {
  const wanted = "tables by unit id, as in { 1: { holdingRegisters: [0] } }";
  checkObject("units", units, wanted);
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
