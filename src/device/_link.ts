import { keepConnected } from "../connect/mod.ts";
import { type Port, PortError } from "../port/mod.ts";
import { errorText } from "../util/describe.ts";
import { ignore } from "../util/ignore.ts";
import { Serializer } from "../util/serializer.ts";
import type { Member } from "./_member.ts";
import { openSession, type Round, type Session } from "./_session.ts";

export type Opener = (signal: AbortSignal) => Promise<Port>;

/**
 * What happened to a port. "silent" means that it is dropped and opened again.
 * After a connection on which nothing answered, there is no further event until
 * a unit answers or an opening fails.
 */
export type LinkEvent =
  | { type: "connected"; port: Port }
  | { type: "disconnected" | "silent" }
  | { type: "failed"; error: Error };

interface Connection {
  port: Port;
  session: Session;
  /** Each member's rounds since any unit last answered. */
  silentRounds: Map<Member, number>;
  drop(): void;
}

const MAX_RETRY_DELAY = 500;
/** A dead peer never takes the last request, so closing does not wait for that. */
const CLOSE_TIMEOUT = 100;
const MAX_SILENT_ROUNDS = 3;

/** Keeps one port open, and gives the devices on it their turns. */
export class Link {
  readonly #open: Opener;
  readonly #members: readonly Member[];
  readonly #onEvent: (event: LinkEvent) => void;
  readonly #turns = new Serializer();
  /**
   * Devices that did not answer their latest round queue here first. So one
   * that works waits for a single timeout, however many are dead.
   */
  readonly #silentTurns = new Serializer();
  readonly #silent = new Set<Member>();
  /** Set while events are held back. */
  #isQuiet = false;
  /** The latest connection, which may have ended. */
  #connection: Connection | undefined;
  /**
   * The connection, or why there is none. It is pending only during the first
   * try after the start or a loss.
   */
  #state: PromiseWithResolvers<Connection | Error> = Promise.withResolvers();

  constructor(
    open: Opener,
    members: readonly Member[],
    onEvent: (event: LinkEvent) => void,
  ) {
    this.#onEvent = onEvent;
    this.#open = open;
    this.#members = members;
  }

  /** Resolves once the port is open, or has failed to open. */
  get tried(): Promise<unknown> {
    return this.#state.promise;
  }

  /** Runs until `signal` aborts. It rejects only for an invalid address or option. */
  async run(signal: AbortSignal): Promise<void> {
    const open: Opener = async (signal) => {
      try {
        return await this.#open(signal);
      } catch (cause) {
        const isMistake = !this.#connection &&
          (cause instanceof TypeError || cause instanceof RangeError);
        if (isMistake || signal.aborted) throw cause;
        const error = asError(cause);
        this.#become(error);
        this.#isQuiet = false;
        this.#onEvent({ type: "failed", error });
        // Whatever it was, `keepConnected` is to try again.
        throw new PortError("", { code: "io", address: "" });
      }
    };
    try {
      await keepConnected(
        open,
        (port) => this.#use(port, signal),
        { signal, maxDelay: MAX_RETRY_DELAY },
      );
    } finally {
      this.#become(new Error("The port has been closed"));
    }
  }

  /** A failure of the port is one of the round's errors. */
  round(member: Member, signal: AbortSignal): Promise<Round> {
    const take = (): Promise<Round> =>
      this.#turns.next(() => this.#round(member, signal));
    return this.#silent.has(member) ? this.#silentTurns.next(take) : take();
  }

  /** Waits for late replies. Call it after the last round. */
  async settle(signal: AbortSignal): Promise<void> {
    await this.#connection?.session.settle(signal).catch(ignore);
  }

  async #round(member: Member, signal: AbortSignal): Promise<Round> {
    const state = await this.#state.promise;
    signal.throwIfAborted();
    if (state instanceof Error) return failed(state);
    const round = await state.session.round(member, signal).catch((error) => {
      signal.throwIfAborted();
      return failed(asError(error));
    });
    if (round.answered) {
      this.#silent.delete(member);
      state.silentRounds.clear();
      if (this.#isQuiet) this.#onEvent({ type: "connected", port: state.port });
      this.#isQuiet = false;
    } else if (member.device.asks) {
      this.#silent.add(member);
      const count = (state.silentRounds.get(member) ?? 0) + 1;
      state.silentRounds.set(member, count);
      if (count === MAX_SILENT_ROUNDS) state.drop();
    }
    return round;
  }

  async #use(port: Port, signal: AbortSignal): Promise<void> {
    const session = openSession(port, this.#members);
    const { promise: over, resolve, reject } = Promise.withResolvers<void>();
    let isOver = false;
    const end = (type: "disconnected" | "silent"): void => {
      if (isOver) return;
      isOver = true;
      this.#state = Promise.withResolvers();
      if (!this.#isQuiet && !signal.aborted) this.#onEvent({ type });
      this.#isQuiet = type === "silent" ||
        port.stats.bytesReceived === 0 &&
          this.#members.some(({ device }) => device.asks);
      resolve();
    };
    session.ended.then(() => end("disconnected"), reject);
    if (!this.#isQuiet) this.#onEvent({ type: "connected", port });
    const drop = (): void => end("silent");
    this.#connection = { port, session, silentRounds: new Map(), drop };
    this.#become(this.#connection);
    // A device that is not asked needs its setup now, to send anything.
    for (const member of this.#members) {
      if (member.device.asks) continue;
      this.#turns.next(() => session.setUp(member, signal)).catch(ignore);
    }
    try {
      await over;
    } finally {
      await port.close({ timeout: CLOSE_TIMEOUT });
      await session.close();
    }
  }

  #become(state: Connection | Error): void {
    this.#state.resolve(state);
    this.#state = Promise.withResolvers();
    this.#state.resolve(state);
  }
}

function failed(error: Error): Round {
  return { values: {}, errors: [error], answered: false };
}

function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(errorText(thrown));
}
