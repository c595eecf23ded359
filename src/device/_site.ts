/** `poll`, with what the command adds to it. */
import type { SerialOptions } from "../port/mod.ts";
import { refuse } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWaitOptions, onAbort, sharedController } from "../util/wait.ts";
import { Definition } from "./_definition.ts";
import type { Opener } from "./_link.ts";
import { type LinkOptions, Links } from "./_links.ts";
import { Logger } from "./_logger.ts";
import type { Settings } from "./_member.ts";
import { within } from "./_mistake.ts";
import { Outbox } from "./_outbox.ts";
import { type Seat, sharePorts } from "./_ports.ts";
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

interface SiteOptions extends LinkOptions {
  signal?: AbortSignal;
  /** Called once for each target and kind of loss that its rows do not show. */
  onRemark?(text: string): void;
}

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
    return { ...target, logger };
  });
  sharePorts(seats, options.identify);
  return stoppable((returned) => readings(seats, outbox, options, returned));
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
  seats: Seat[],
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
  const links = new Links(seats, options, signal, fail);
  Promise.all(seats.map(({ logger }) => logger.run(signal)))
    .then(() => links.settle()).then(stop, fail);
  try {
    for (let next; (next = await outbox.take());) {
      if (failure || returned.aborted) break;
      yield next;
    }
    if (failure) throw failure.error;
  } finally {
    for (const stopListening of listening) stopListening();
    stop();
    await links.closed;
  }
}
