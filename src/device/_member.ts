import type { Frame, FrameError } from "../framing/mod.ts";
import { MapReader } from "../modbus/map/mod.ts";
import type { ModbusMode } from "../modbus/mod.ts";
import { checkInteger } from "../util/checks.ts";
import { type Definition, modbusMode, type ModbusPart } from "./_definition.ts";
import { checkTime } from "./_mistake.ts";
import type { Values } from "./device.ts";

/** How one device is read. These settings win over those of its file. */
export interface Settings
  extends Pick<ModbusPart, "mode" | "maxRegisters" | "ignore"> {
  /** Default 1. */
  unit?: number;
  /** Milliseconds between rounds. The default is 1000, if the device is asked. */
  every?: number;
  timeout?: number;
  retries?: number;
}

export interface Hearer {
  /** Gets the values of each message that the device sent by itself. */
  hear(values: Values, frame: Frame<unknown>): void;
  /**
   * Set for a view, whose `hear` also gets replies, late ones too, and a first
   * line that may lack its start.
   */
  readonly hearsAll?: boolean;
  skip?(damage: FrameError): void;
}

const DEFAULT_EVERY = 1000;

/** One device on a port. It outlives connections. */
export class Member {
  readonly device: Definition;
  readonly hearer: Hearer;
  readonly unit: number;
  readonly mode: ModbusMode;
  /** Unset if there are no rounds. */
  readonly every: number | undefined;
  readonly timeout: number | undefined;
  readonly retries: number | undefined;
  readonly ignore: NonNullable<ModbusPart["ignore"]>;
  /** Set for Modbus. It remembers which requests the unit refuses. */
  readonly reader: MapReader | undefined;

  /** Throws for a setting that is not valid. */
  constructor(
    device: Definition,
    address: string,
    settings: Settings,
    hearer: Hearer,
  ) {
    const { modbus, pace } = device;
    const { every = device.asks ? DEFAULT_EVERY : undefined } = settings;
    this.device = device;
    this.hearer = hearer;
    this.mode = modbusMode(device, address, settings.mode);
    // On a bus, unit 0 is a broadcast, which nobody answers.
    const lowest = modbus && this.mode !== "tcp" ? 1 : 0;
    this.unit = checkInteger("unit", settings.unit ?? 1, lowest, 255);
    this.every = every === undefined ? every : checkTime("every", every, 1);
    this.timeout = settings.timeout ?? pace.timeout;
    this.retries = settings.retries ?? pace.retries;
    this.ignore = settings.ignore ?? modbus?.ignore ?? [];
    this.reader = modbus && new MapReader(modbus.map, {
      maxGap: modbus.maxGap,
      maxRegisters: settings.maxRegisters ?? modbus.maxRegisters,
    });
  }
}
