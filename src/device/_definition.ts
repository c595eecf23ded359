import type { Description } from "../description/mod.ts";
import { defaultMode } from "../modbus/internal.ts";
import type { RegisterMap } from "../modbus/map/mod.ts";
import type { ModbusClientOptions, ModbusMode, Point } from "../modbus/mod.ts";
import type { SerialSettings } from "../port/mod.ts";
import type { Script } from "./_script.ts";
import type { Device } from "./device.ts";

/** The `timeout`, `retries` and `gap` of each request. */
export interface Pace {
  timeout?: number;
  retries?: number;
  gap?: number;
}

/** The `values` and `modbus` keys of a file. */
export interface ModbusPart {
  /** The register map, as it was written. */
  values: Record<string, Point>;
  map: RegisterMap;
  mode?: ModbusMode;
  maxRegisters?: number;
  maxGap?: number;
  ignore?: ModbusClientOptions["ignore"];
}

/** All that a device file says. It has either `modbus` or `script`. */
export class Definition implements Device {
  declare readonly name?: string;
  readonly units: Record<string, string>;
  /** The names of all values, in the file's order. */
  readonly names: readonly string[];
  readonly serial: Partial<SerialSettings>;
  readonly pace: Pace;
  readonly modbus: ModbusPart | undefined;
  readonly script: Script | undefined;

  constructor(
    name: string | undefined,
    serial: Partial<SerialSettings>,
    pace: Pace,
    part: ModbusPart | Script,
  ) {
    if (name !== undefined) this.name = name;
    this.serial = serial;
    this.pace = pace;
    if ("map" in part) this.modbus = part;
    else this.script = part;
    const { names, units } = "map" in part ? part.map : part;
    this.names = names;
    this.units = units;
  }

  /** The framing of a device that is not Modbus. */
  get description(): Description | undefined {
    return this.script?.description;
  }

  /** False for a device that only sends by itself. */
  get asks(): boolean {
    return this.script === undefined || this.script.asks.length > 0;
  }
}

/** `chosen` wins over the file, and the file over the address. */
export function modbusMode(
  device: Definition,
  address: string,
  chosen?: ModbusMode,
): ModbusMode {
  return chosen ?? device.modbus?.mode ??
    defaultMode(address);
}
