import type { Frame, FrameError } from "../framing/mod.ts";
import type { Port } from "../port/mod.ts";
import { onAbort, sleep } from "../util/wait.ts";
import type { Definition } from "./_definition.ts";
import { Member, type Settings } from "./_member.ts";
import { Schedule } from "./_schedule.ts";
import { joinErrors, openSession } from "./_session.ts";
import type { Values } from "./device.ts";

export interface WatchOptions extends Settings {
  signal: AbortSignal;
  /** For each message that has values, or on Modbus for each round, with no frame. */
  onValues(values: Values, frame?: Frame<unknown>): void;
  /** For each round in which a request failed. */
  onError(error: Error): void;
  onDamage?(damage: FrameError): void;
}

/**
 * Sets up one device on an open port, asks it, and listens. It is the port's
 * only reader, and resolves on the signal or when the port has ended.
 */
export async function watchDevice(
  port: Port,
  device: Definition,
  options: WatchOptions,
): Promise<void> {
  const { onValues, onError, onDamage } = options;
  const hearer = { hear: onValues, hearsAll: true, skip: onDamage };
  const member = new Member(device, port.address, options, hearer);
  if (options.signal.aborted) return;
  const session = openSession(port, [member]);
  const stopper = new AbortController();
  const { signal } = stopper;
  const stopListening = onAbort(options.signal, () => stopper.abort());
  let failure: { error: unknown } | undefined;
  session.ended.catch((error) => failure = { error })
    .then(() => stopper.abort());
  try {
    await session.setUp(member, signal);
    if (!device.asks) await sleep(Infinity, signal);
    const schedule = new Schedule(member.every!);
    for (;; await schedule.next(signal)) {
      const { values, errors } = await session.round(member, signal);
      if (device.modbus && Object.keys(values).length > 0) onValues(values);
      if (errors.length > 0 && port.isOpen) onError(joinErrors(errors)!);
    }
  } catch (error) {
    if (!signal.aborted && port.isOpen) throw error;
  } finally {
    stopListening();
    await session.close();
  }
  if (failure) throw failure.error;
}
