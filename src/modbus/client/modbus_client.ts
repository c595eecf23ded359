import { Port } from "../../port/mod.ts";
import { checkInteger, refuse } from "../../util/checks.ts";
import { checkWait } from "../../util/wait.ts";
import { checkMaxRegisters, Refusals } from "../map/mod.ts";
import { Requester } from "./_requester.ts";
import { createUnit } from "./_unit.ts";
import type { ModbusUnit } from "./modbus_unit.ts";
import type { ModbusClientOptions } from "./options.ts";

/**
 * A Modbus client (master). It is the port's only reader until it is closed.
 *
 * Calls may overlap, and take turns. A reply counts only if its unit, function
 * and size fit the request, and if it cannot be a late reply to an earlier one.
 * To make sure of that after a timeout, the client may send a harmless read of
 * its own.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { ModbusClient, serveModbus } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * serveModbus(device, { 1: { holdingRegisters: [0, 0] } }, { mode: "rtu" });
 *
 * await using bus = new ModbusClient(host, { mode: "rtu" });
 * const drive = bus.unit(1);
 * await drive.write({ speed: { holding: 0, type: "f32" } }, { speed: 1.5 });
 * assert.deepEqual(await drive.readHoldingRegisters(0, 2), [0x3FC0, 0]);
 * await assert.rejects(drive.readCoils(0, 1), { name: "ModbusError", code: 2 });
 * ```
 */
export class ModbusClient implements AsyncDisposable {
  #requester: Requester;
  #maxRegisters: number;
  /** By unit id. */
  #refusals: Refusals[] = [];

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(port: Port, options: ModbusClientOptions) {
    if (!(port instanceof Port)) refuse("port", port, "an open Port");
    this.#maxRegisters = checkMaxRegisters(options?.maxRegisters);
    this.#requester = new Requester(port, options);
  }

  /**
   * The device with this id, from 0 to 255. On a bus, 0 writes to all devices.
   * In "tcp" mode, 0 and 255 mean the device at the other end.
   */
  unit(id: number): ModbusUnit {
    return createUnit(this.#requester, checkInteger("unit", id, 0, 0xFF), {
      maxRegisters: this.#maxRegisters,
      refusals: this.#refusals[id] ??= new Refusals(),
    });
  }

  /**
   * Waits for earlier calls, and then for late replies, for at most their
   * `grace`. Call it before the process exits: the next process cannot know what
   * is still owed, and would take a late reply for its own.
   */
  async settle(options?: { signal?: AbortSignal }): Promise<void> {
    checkWait(options);
    await this.#requester.settle(options?.signal);
  }

  /** Stops reading, and rejects waiting calls. The port stays open. */
  close(): Promise<void> {
    return this.#requester.close();
  }

  /** Closes the client. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
