import type { Frame, FrameError } from "../framing/mod.ts";
import type { ModbusMode } from "../modbus/mod.ts";
import type { Port } from "../port/mod.ts";
import { onAbort, sleep } from "../util/wait.ts";
import { type Definition, modbusMode } from "./_definition.ts";
import { Schedule } from "./_schedule.ts";
import {
  checkUnit,
  DEFAULT_EVERY,
  joinErrors,
  type Member,
  openSession,
} from "./_session.ts";
import type { Values } from "./device.ts";

export interface WatchOptions {
  /** Milliseconds between rounds of asks; default 1000. */
  every?: number;
  unit?: number;
  mode?: ModbusMode;
  /** These two win over the file's. */
  timeout?: number;
  retries?: number;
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
  const { every = DEFAULT_EVERY, onValues, onError } = options;
  const { timeout = device.pace.timeout, retries = device.pace.retries } =
    options;
  const mode = modbusMode(device, port.address, options.mode);
  const member: Member = {
    device,
    unit: checkUnit(device, mode, options.unit),
    mode,
    pace: { ...device.pace, timeout, retries },
    every,
    hearsAll: true,
    hear: onValues,
    skip: options.onDamage,
  };
  if (options.signal.aborted) return;
  const session = openSession(port, [member]);
  const stopper = new AbortController();
  const { signal } = stopper;
  const stopListening = onAbort(options.signal, () => stopper.abort());
  let failure: { error: unknown } | undefined;
  session.ended.catch((error) => failure = { error })
    .then(() => stopper.abort());
  try {
    for (const schedule = new Schedule(every);; await schedule.next(signal)) {
      const { values, errors } = await session.round(member, signal);
      if (device.modbus && Object.keys(values).length > 0) onValues(values);
      if (errors.length > 0 && port.isOpen) onError(joinErrors(errors)!);
      if (!device.asks) await sleep(Infinity, signal);
    }
  } catch (error) {
    if (!signal.aborted && port.isOpen) throw error;
  } finally {
    stopListening();
    await session.close();
  }
  if (failure) throw failure.error;
}
