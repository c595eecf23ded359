import type { Port } from "../../port/port.ts";
import { ignore } from "../../util/ignore.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import type { Session } from "./_session.ts";

/**
 * Milliseconds for which a new client waits for the present one to leave. It
 * should hear "in use" before its own timeout, which is often one second.
 */
const WAIT_TIME = 400;
/** The same, if that has left and its output is being sent. pyserial waits 3 s. */
const HANDOVER_TIME = 2500;
/** Milliseconds in which a client sends its first byte, or a short visit ends. */
const GRACE_TIME = 200;
const PROBE_PERIOD = 20;
const MAX_WAITING = 32;

/**
 * Gives the port to one client at a time, in the order of their arrival. But
 * after a stuck client the newest is next: the others may have left unnoticed,
 * and each would block the port again.
 */
export class Admission {
  /** The client that has the port, if one does. */
  session: Session | undefined;
  /** The latest run of `whileFree`. */
  free: Promise<unknown> | undefined;
  readonly #start: (client: Port) => Session;
  /** Each client that waits, with the time of its arrival. */
  readonly #waiting = new Map<Port, number>();
  /** Refused clients that are not yet closed. */
  readonly #refused = new Set<Port>();
  /** Ends the wait of `#nextEvent`. */
  #wake: () => void = ignore;
  #isClosed = false;

  constructor(start: (client: Port) => Session) {
    this.#start = start;
  }

  /** Resolves when there is room for another, so sockets do not pile up. */
  async add(client: Port): Promise<void> {
    this.#waiting.set(client, performance.now());
    this.#wake();
    if (this.#waiting.size > MAX_WAITING) {
      const [oldest] = this.#waiting.keys();
      this.#refuse(oldest);
    }
    if (this.#refused.size > MAX_WAITING) {
      const [oldest] = this.#refused;
      await oldest.close({ timeout: 0 });
    }
  }

  /** Ends the session, and closes every client. */
  async close(): Promise<void> {
    const clients = [...this.#waiting.keys(), ...this.#refused];
    this.#waiting.clear();
    this.#isClosed = true;
    this.#wake();
    await Promise.all([
      this.session?.abort(),
      ...clients.map((client) => client.close({ timeout: 0 })),
    ]);
  }

  /** Gives the port to the clients, and to `whileFree` between them. */
  async run(whileFree: (signal: AbortSignal) => Promise<void>): Promise<void> {
    while (!this.#isClosed) {
      if (this.#waiting.size === 0) await this.#leaveFree(whileFree);
      await this.#admit();
    }
  }

  /** Resolves once a client has come and `whileFree` has let go of the port. */
  async #leaveFree(
    whileFree: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const wanted = new AbortController();
    const { signal } = wanted;
    const arrival = this.#nextEvent();
    let isBusy = true;
    const use = this.free = whileFree(signal).catch((error) => {
      if (!signal.aborted || error !== signal.reason) throw error;
    }).finally(() => isBusy = false);
    const refuseMeanwhile = async (): Promise<void> => {
      await arrival;
      wanted.abort();
      while (isBusy) {
        this.#refuseLate(WAIT_TIME, false);
        await waitAtMost(PROBE_PERIOD, use);
      }
    };
    await Promise.all([use, refuseMeanwhile()]);
  }

  /** Resolves when a client comes, a session ends, or the server closes. */
  #nextEvent(): Promise<void> {
    return new Promise((resolve) => this.#wake = resolve);
  }

  /** Resolves when no client has the port or waits for it. */
  async #admit(): Promise<void> {
    let wasStuck = false;
    while (this.#waiting.size > 0) {
      const client: Port = [...this.#waiting.keys()].at(wasStuck ? -1 : 0)!;
      this.#waiting.delete(client);
      const session: Session = this.session = this.#start(client);
      session.done.then(() => {
        this.session = undefined;
        this.#wake();
      });
      while (this.session) {
        if (this.#waiting.size > 0) await this.#waitFor(session);
        else await this.#nextEvent();
      }
      wasStuck = session.lostOutput;
    }
  }

  /**
   * Waits a moment for `session`, or ends it if it only blocks the port: its
   * client is silent, or has left and its output is stuck.
   */
  async #waitFor(session: Session): Promise<void> {
    const isOld = performance.now() - session.startedAt > GRACE_TIME;
    const limit = session.client.isOpen ? WAIT_TIME : HANDOVER_TIME;
    // One that has left already waits only for a short visit.
    this.#refuseLate(limit, isOld);
    if (this.#waiting.size === 0) return;
    const isSilent = isOld && session.client.stats.bytesReceived === 0;
    if (isSilent || session.isStuck) session.abort();
    else session.probe();
    await waitAtMost(PROBE_PERIOD, session.done);
  }

  /** Refuses clients that have waited over `limit` ms, or that have left. */
  #refuseLate(limit: number, alsoLeft: boolean): void {
    for (const [client, arrivedAt] of this.#waiting) {
      const isLate = performance.now() - arrivedAt > limit;
      if (isLate || alsoLeft && !client.isOpen) this.#refuse(client);
    }
  }

  #refuse(client: Port): void {
    this.#waiting.delete(client);
    this.#refused.add(client);
    // The words of ser2net, which clients may know.
    client.write("Port already in use\r\n").catch(() => {});
    client.close({ timeout: GRACE_TIME }).then(() =>
      this.#refused.delete(client)
    );
  }
}
