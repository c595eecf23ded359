/** Asks the devices on one open port. `poll`, `monitor` and `plot` all use this. */
import type { Frame, FrameError } from "../framing/mod.ts";
import { MapReader } from "../modbus/map/mod.ts";
import { ModbusClient, ModbusError, type ModbusMode } from "../modbus/mod.ts";
import type { Port } from "../port/mod.ts";
import { checkInteger } from "../util/checks.ts";
import { onAbort } from "../util/wait.ts";
import type { Definition, Pace } from "./_definition.ts";
import { ScriptSession } from "./_script_session.ts";
import { finiteValues } from "./_value.ts";
import type { Values } from "./device.ts";

/** One device on a port. It outlives connections. */
export interface Member {
  readonly device: Definition;
  readonly unit: number;
  readonly mode: ModbusMode;
  readonly pace: Pace;
  /** Milliseconds between rounds. Unset if there are no rounds. */
  readonly every: number | undefined;
  /**
   * Set for a view, whose `hear` also gets replies, late ones too, and a first
   * line that may lack its start.
   */
  readonly hearsAll?: boolean;
  /** Gets the values of each message that the device sent by itself. */
  hear(values: Values, frame: Frame<unknown>): void;
  skip?(damage: FrameError): void;
}

export interface Round {
  /** From the replies of this round only. */
  values: Values;
  errors: Error[];
  /** Whether the device sent anything, if only a refusal. */
  answered: boolean;
}

/** It is the port's only reader until it is closed. */
export interface Session {
  /** Resolves when the port has ended, and all its messages are heard. */
  readonly ended: Promise<void>;
  /**
   * Sends the setup if it is due, and then each request. Rounds must not
   * overlap. It rejects for an abort, and may for a port that failed.
   */
  round(member: Member, signal: AbortSignal): Promise<Round>;
  close(): Promise<void>;
}

/** The default time between rounds, in milliseconds. */
export const DEFAULT_EVERY = 1000;

/** `members` must agree on their protocol. */
export function openSession(port: Port, members: readonly Member[]): Session {
  const gaps = members.flatMap(({ pace }) => pace.gap ?? []);
  const gap = gaps.length > 0 ? Math.max(...gaps) : undefined;
  return members[0].device.script
    ? new ScriptSession(port, members, gap)
    : modbusSession(port, members, gap);
}

/** Returns the unit to ask; the default is 1. */
export function checkUnit(
  device: Definition,
  mode: ModbusMode,
  unit: number | undefined,
): number {
  // On a bus, unit 0 is a broadcast, which nobody answers.
  const lowest = device.modbus && mode !== "tcp" ? 1 : 0;
  return checkInteger("unit", unit ?? 1, lowest, 255);
}

/** One error for a row. It is the first one, if that is the only one. */
export function joinErrors(errors: Error[]): Error | undefined {
  if (errors.length <= 1) return errors[0];
  const shown = errors.slice(0, 3).map(({ message }) => message);
  if (errors.length > 3) shown.push(`and ${errors.length - 3} more`);
  return new AggregateError(errors, shown.join("; "));
}

/** A reader remembers what its unit refuses, also after a reconnection. */
const READERS = new WeakMap<Member, MapReader>();

function readerOf(member: Member): MapReader {
  const { modbus } = member.device;
  if (!READERS.has(member)) {
    READERS.set(member, new MapReader(modbus!.map, modbus));
  }
  return READERS.get(member)!;
}

function modbusSession(
  port: Port,
  members: readonly Member[],
  gap: number | undefined,
): Session {
  const ignore = members.flatMap(({ device }) => device.modbus!.ignore ?? []);
  const options = { mode: members[0].mode, gap, ignore: [...new Set(ignore)] };
  const client = new ModbusClient(port, options);
  const units = new Map(members.map(({ unit }) => [unit, client.unit(unit)]));
  return {
    ended: new Promise((resolve) => {
      if (port.isOpen) onAbort(port.closeSignal, () => resolve());
      else resolve();
    }),
    async round(member, signal) {
      const { timeout, retries } = member.pace;
      const { values, errors } = await readerOf(member)
        .read(units.get(member.unit)!, { timeout, retries, signal });
      const answered = errors.length === 0 || Object.keys(values).length > 0 ||
        errors.some((error) => error instanceof ModbusError);
      return { values: finiteValues(values), errors, answered };
    },
    close: () => client.close(),
  };
}
