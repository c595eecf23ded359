/** `poll`, with what the command adds to it. */
import { openPort } from "../connect/mod.ts";
import type { ModbusMode } from "../modbus/mod.ts";
import type { Port, SerialOptions } from "../port/mod.ts";
import { refuse } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWaitOptions, onAbort, sharedController } from "../util/wait.ts";
import { Definition, modbusMode } from "./_definition.ts";
import { Link, type LinkEvent, type Opener } from "./_link.ts";
import { Logger } from "./_logger.ts";
import { checkTime, within } from "./_mistake.ts";
import { Outbox } from "./_outbox.ts";
import { type SharedPort, sharePorts } from "./_ports.ts";
import { checkUnit, DEFAULT_EVERY } from "./_session.ts";
import type { Device, Reading } from "./device.ts";

export interface SiteTarget {
  name: string;
  address: string | Opener;
  device: Device;
  unit?: number;
  every?: number;
  /** These four win over the device file. */
  options?: Partial<SerialOptions>;
  mode?: ModbusMode;
  timeout?: number;
  retries?: number;
  /** Its number of rows. The loop ends when every target has had them. */
  count?: number;
}

export interface SiteOptions {
  signal?: AbortSignal;
  /** Called once for each port, with the names of the targets on it. */
  opener?(
    address: string,
    options: Partial<SerialOptions>,
    names: string[],
  ): Opener;
  /** Gives the same result for two names of one port. */
  identify?(path: string): string;
  onEvent?(address: string, event: LinkEvent): void;
  /** A round of this target was left out. */
  onLate?(name: string): void;
}

type Seat = SiteTarget & { member: Logger };

/** Throws for a mistake at once, and opens the ports at the first `next`. */
export function pollSite(
  targets: SiteTarget[],
  options: SiteOptions,
): AsyncIterableIterator<Reading> {
  checkWaitOptions({ signal: options.signal });
  const outbox = new Outbox();
  const seats = targets.map((target) => ({
    ...target,
    member: within([target.name], () => loggerOf(target, outbox)),
  }));
  const ports = sharePorts(seats, options.identify ?? ((path) => path));
  return stoppable((returned) => readings(ports, outbox, options, returned));
}

function loggerOf(target: SiteTarget, outbox: Outbox): Logger {
  const { name, address, device, every } = target;
  if (typeof address !== "string" && typeof address !== "function") {
    refuse("address", address, "a string, or a function that opens a port");
  }
  if (!(device instanceof Definition)) {
    refuse("device", device, "the result of parseDevice");
  }
  const { timeout = device.pace.timeout, retries = device.pace.retries } =
    target;
  const mode = modbusMode(
    device,
    typeof address === "string" ? address : "",
    target.mode,
  );
  const member = {
    device,
    unit: checkUnit(device, mode, target.unit),
    mode,
    pace: { ...device.pace, timeout, retries },
    every: every === undefined
      ? (device.asks ? DEFAULT_EVERY : undefined)
      : checkTime("every", every, 1),
  };
  return new Logger(name, member, outbox, target.count);
}

async function* readings(
  ports: SharedPort<Seat>[],
  outbox: Outbox,
  options: SiteOptions,
  returned: AbortSignal,
): AsyncGenerator<Reading, void> {
  options.signal?.throwIfAborted();
  const stopper = sharedController();
  const { signal } = stopper;
  let failure: { error: unknown } | undefined;
  const stop = (): void => {
    stopper.abort();
    outbox.close();
  };
  const fail = (error: unknown): void => {
    if (!signal.aborted) failure = { error };
    stop();
  };
  const listening = [onAbort(options.signal, fail), onAbort(returned, stop)];
  const running = ports.map((port) => start(port, options, signal));
  const closed = running.map(({ link }) => link.catch(fail));
  Promise.all(running.flatMap(({ loggers }) => loggers)).then(stop, fail);
  try {
    for (let next; (next = await outbox.take());) {
      if (failure || returned.aborted) break;
      yield next;
    }
    if (failure) throw failure.error;
  } finally {
    for (const stopListening of listening) stopListening();
    stop();
    await Promise.all(closed);
  }
}

function start(
  { address, options: settings, seats }: SharedPort<Seat>,
  { opener = plainOpener, onEvent, onLate }: SiteOptions,
  signal: AbortSignal,
): { link: Promise<void>; loggers: Promise<void>[] } {
  const names = seats.map(({ name }) => name);
  const loggers = seats.map(({ member }) => member);
  const [label, open] = typeof address === "string"
    ? [address, opener(address, settings, names)]
    : [`the port of ${names[0]}`, address];
  const link = new Link(label, open, loggers);
  return {
    link: link.run(signal, (event) => {
      onEvent?.(label, event);
      if (event.type !== "connected" && event.type !== "failed") return;
      const failure = event.type === "failed" ? event.error : undefined;
      for (const logger of loggers) logger.notePort(failure);
    }),
    loggers: loggers.map((logger) =>
      logger.run(link, signal, () => onLate?.(logger.name))
    ),
  };
}

function plainOpener(
  address: string,
  options: Partial<SerialOptions>,
): (signal: AbortSignal) => Promise<Port> {
  return (signal) => openPort(address, { ...options, signal });
}
