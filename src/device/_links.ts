import { openPort } from "../connect/mod.ts";
import type { SerialOptions } from "../port/mod.ts";
import { cancellable, onAbort } from "../util/wait.ts";
import { Link, type LinkEvent, type Opener } from "./_link.ts";
import { type Seat, type SharedPort, sharePorts } from "./_ports.ts";

export interface LinkOptions {
  /** Called for each port, with the names of the targets on it. */
  opener?(
    address: string,
    options: Partial<SerialOptions>,
    names: string[],
  ): Opener;
  /** Gives the same result for two names that lead to one port now. */
  identify?(path: string): string;
  /** Awaited before each opening, to bring `identify` up to date. */
  lookUp?(): Promise<void>;
  onEvent?(address: string, names: string[], event: LinkEvent): void;
}

/** A host that drops packets would otherwise hold an opening for minutes. */
const OPEN_TIMEOUT = 10_000;

/**
 * Gives each target the link of its port. Where a name leads can change when an
 * adapter is plugged in, so that is looked up again before each opening.
 */
export class Links {
  readonly #seats: Seat[];
  readonly #options: LinkOptions;
  readonly #signal: AbortSignal;
  readonly #fail: (error: unknown) => void;
  /** The links that run, by the names of their targets. */
  readonly #running = new Map<
    string,
    { link: Link; stopper: AbortController; closed: Promise<void> }
  >();
  /** Resolves when the links that were replaced have closed their ports. */
  #replaced: Promise<unknown> = Promise.resolve();

  /** The links run until `signal` aborts. `fail` gets a mistake in the targets. */
  constructor(
    seats: Seat[],
    options: LinkOptions,
    signal: AbortSignal,
    fail: (error: unknown) => void,
  ) {
    this.#seats = seats;
    this.#options = options;
    this.#signal = signal;
    this.#fail = fail;
    onAbort(signal, () => this.#keepOnly(new Map()));
    this.#share();
  }

  /** After the abort, this resolves when every port is closed. */
  get closed(): Promise<unknown> {
    return this.#replaced;
  }

  /** Waits for late replies on each port. Call it after the last round. */
  settle(): Promise<unknown> {
    const running = [...this.#running.values()];
    return Promise.all(running.map(({ link }) => link.settle(this.#signal)));
  }

  #share(): void {
    const ports = new Map(
      sharePorts(this.#seats, this.#options.identify).map((port) => [
        JSON.stringify(port.seats.map(({ name }) => name)),
        port,
      ]),
    );
    this.#keepOnly(ports);
    for (const [key, port] of ports) {
      if (this.#running.has(key)) continue;
      const link = this.#linkOf(port);
      for (const { logger } of port.seats) logger.link = link;
      const stopper = new AbortController();
      const closed = this.#replaced.then(() => link.run(stopper.signal))
        .catch((error) => {
          if (!stopper.signal.aborted) this.#fail(error);
        });
      this.#running.set(key, { link, stopper, closed });
    }
  }

  #keepOnly(wanted: Map<string, unknown>): void {
    for (const [key, { stopper, closed }] of this.#running) {
      if (wanted.has(key)) continue;
      this.#running.delete(key);
      stopper.abort();
      this.#replaced = this.#replaced.then(() => closed);
    }
  }

  #linkOf({ address, options, seats }: SharedPort): Link {
    const { opener = plainOpener, identify, lookUp, onEvent } = this.#options;
    const names = seats.map(({ name }) => name);
    const isText = typeof address === "string";
    const label = isText ? address : `the port of ${names[0]}`;
    const open = isText
      ? opener(address, options, names)
      : withDeadline(label, address);
    const openShared: Opener = async (signal) => {
      if (lookUp) await lookUp();
      try {
        if (identify && !signal.aborted) this.#share();
      } catch (error) {
        this.#fail(error);
      }
      signal.throwIfAborted();
      return open(signal);
    };
    const members = seats.map(({ logger }) => logger.member);
    return new Link(openShared, members, (event) => {
      onEvent?.(label, names, event);
      if (event.type !== "connected" && event.type !== "failed") return;
      const failure = event.type === "failed" ? event.error : undefined;
      for (const { logger } of seats) logger.notePort(failure);
    });
  }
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
