/** Asks the devices on one open port. `poll`, `monitor` and `plot` all use this. */
import { ModbusClient, ModbusError } from "../modbus/mod.ts";
import type { Port } from "../port/mod.ts";
import { onAbort } from "../util/wait.ts";
import type { Member } from "./_member.ts";
import { ScriptSession } from "./_script_session.ts";
import { finiteValues } from "./_value.ts";
import type { Values } from "./device.ts";

export interface Round {
  /** From the replies of this round only. */
  values: Values;
  errors: Error[];
  /** Whether the device sent anything, if only a refusal. */
  answered: boolean;
}

/** The talk with the devices on one connection. It is the port's only reader. */
export interface Session {
  /** Resolves when the port has ended, and all its messages are heard. */
  readonly ended: Promise<void>;
  /**
   * Sends the setup if it is due, and then each request. Rounds must not
   * overlap. It rejects for an abort, and may for a port that failed.
   */
  round(member: Member, signal: AbortSignal): Promise<Round>;
  /** Sends the setup if it is due. It must not overlap a round. */
  setUp(member: Member, signal: AbortSignal): Promise<void>;
  /** Waits a while for late replies, which the next process would take for its own. */
  settle(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

/** `members` must agree on their protocol. */
export function openSession(port: Port, members: readonly Member[]): Session {
  const gaps = members.flatMap(({ device }) => device.pace.gap ?? []);
  const gap = gaps.length > 0 ? Math.max(...gaps) : undefined;
  return members[0].device.script
    ? new ScriptSession(port, members, gap)
    : modbusSession(port, members, gap);
}

/** One error for a row. It is the first one, if that is the only one. */
export function joinErrors(errors: Error[]): Error | undefined {
  if (errors.length <= 1) return errors[0];
  const shown = errors.slice(0, 3).map(({ message }) => message);
  if (errors.length > 3) shown.push(`and ${errors.length - 3} more`);
  return new AggregateError(errors, shown.join("; "));
}

function modbusSession(
  port: Port,
  members: readonly Member[],
  gap: number | undefined,
): Session {
  const ignore = members.flatMap(({ ignore }) => ignore);
  const options = { mode: members[0].mode, gap, ignore: [...new Set(ignore)] };
  const client = new ModbusClient(port, options);
  const units = new Map(members.map(({ unit }) => [unit, client.unit(unit)]));
  return {
    ended: new Promise((resolve) => {
      if (port.isOpen) onAbort(port.closeSignal, () => resolve());
      else resolve();
    }),
    async round(member, signal) {
      const { timeout, retries } = member;
      const { values, errors } = await member.reader!
        .read(units.get(member.unit)!, { timeout, retries, signal });
      const answered = errors.length === 0 || Object.keys(values).length > 0 ||
        errors.some((error) => error instanceof ModbusError);
      return { values: finiteValues(values), errors, answered };
    },
    setUp: () => Promise.resolve(),
    settle: (signal) => client.settle({ signal }),
    close: () => client.close(),
  };
}
