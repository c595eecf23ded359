/** `poll`, with what the command adds to it. */
import { openPort } from "../connect/mod.ts";
import type { SerialOptions } from "../port/mod.ts";
import { refuse } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import {
  cancellable,
  checkWaitOptions,
  onAbort,
  sharedController,
} from "../util/wait.ts";
import { Definition } from "./_definition.ts";
import { Link, type LinkEvent, type Opener } from "./_link.ts";
import { Logger } from "./_logger.ts";
import type { Member, Settings } from "./_member.ts";
import { within } from "./_mistake.ts";
import { Outbox } from "./_outbox.ts";
import { type SharedPort, sharePorts } from "./_ports.ts";
import type { Device, Reading } from "./device.ts";

export interface SiteTarget extends Settings {
  name: string;
  address: string | Opener;
  device: Device;
  /** They win over the device's `serial`. */
  options?: Partial<SerialOptions>;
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
  onEvent?(address: string, names: string[], event: LinkEvent): void;
  /** Called once for each target and kind of loss that its rows do not show. */
  onRemark?(text: string): void;
}

type Seat = SiteTarget & { logger: Logger; member: Member };

/** A host that drops packets would otherwise hold an opening for minutes. */
const OPEN_TIMEOUT = 10_000;

/** Throws for a mistake at once, and opens the ports at the first `next`. */
export function pollSite(
  targets: SiteTarget[],
  options: SiteOptions,
): AsyncIterableIterator<Reading> {
  checkWaitOptions({ signal: options.signal });
  const outbox = new Outbox();
  const seats = targets.map((target) => {
    const logger = within(
      [target.name],
      () => loggerOf(target, outbox, options),
    );
    return { ...target, logger, member: logger.member };
  });
  const ports = sharePorts(seats, options.identify ?? ((path) => path));
  return stoppable((returned) => readings(ports, outbox, options, returned));
}

function loggerOf(
  target: SiteTarget,
  outbox: Outbox,
  { onRemark }: SiteOptions,
): Logger {
  const { name, address, device } = target;
  if (typeof address !== "string" && typeof address !== "function") {
    refuse("address", address, "a string, or a function that opens a port");
  }
  if (!(device instanceof Definition)) {
    refuse("device", device, "the result of parseDevice");
  }
  const text = typeof address === "string" ? address : "";
  return new Logger(name, device, text, target, outbox, onRemark);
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
  Promise.all(running.map(({ rows }) => rows)).then(stop, fail);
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
  { opener = plainOpener, onEvent }: SiteOptions,
  signal: AbortSignal,
): { link: Promise<void>; rows: Promise<void> } {
  const names = seats.map(({ name }) => name);
  const loggers = seats.map(({ logger }) => logger);
  const members = seats.map(({ member }) => member);
  const label = typeof address === "string"
    ? address
    : `the port of ${names[0]}`;
  const open = typeof address === "string"
    ? opener(address, settings, names)
    : withDeadline(label, address);
  const link = new Link(open, members, (event) => {
    onEvent?.(label, names, event);
    if (event.type !== "connected" && event.type !== "failed") return;
    const failure = event.type === "failed" ? event.error : undefined;
    for (const logger of loggers) logger.notePort(failure);
  });
  return {
    link: link.run(signal),
    rows: Promise.all(loggers.map((logger) => logger.run(link, signal)))
      .then(() => link.settle(signal)),
  };
}

function plainOpener(address: string, options: Partial<SerialOptions>): Opener {
  return (signal) =>
    openPort(address, { ...options, signal, timeout: OPEN_TIMEOUT });
}

function withDeadline(label: string, open: Opener): Opener {
  return (signal) =>
    cancellable(
      `open ${label}`,
      { signal, timeout: OPEN_TIMEOUT },
      open,
      (late) => late.close(),
    );
}
