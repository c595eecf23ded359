import type { Port } from "../../port/port.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import type { Session } from "./_session.ts";

/** Milliseconds for which a new client waits for the present one to leave. */
const WAIT_TIME = 1000;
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
  readonly #start: (client: Port) => Session;
  /** Each client that waits, with the time of its arrival. */
  readonly #waiting = new Map<Port, number>();
  /** Refused clients that are not yet closed. */
  readonly #refused = new Set<Port>();
  #admitting: Promise<void> | undefined;

  constructor(start: (client: Port) => Session) {
    this.#start = start;
  }

  /** Resolves when there is room for another, so sockets do not pile up. */
  async add(client: Port): Promise<void> {
    this.#waiting.set(client, performance.now());
    this.#admitting ??= this.#admit();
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
    await Promise.all([
      this.session?.abort(),
      this.#admitting,
      ...clients.map((client) => client.close({ timeout: 0 })),
    ]);
  }

  async #admit(): Promise<void> {
    // Lets `add` keep this promise, before the last line clears it.
    await undefined;
    let wasStuck = false;
    while (this.#waiting.size > 0) {
      const { session } = this;
      if (session) {
        await this.#waitFor(session);
        wasStuck = session.lostOutput;
      } else {
        const client = [...this.#waiting.keys()].at(wasStuck ? -1 : 0)!;
        this.#waiting.delete(client);
        this.session = this.#start(client);
        this.session.done.then(() => this.session = undefined);
      }
    }
    this.#admitting = undefined;
  }

  /**
   * Waits a moment for `session`, or ends it if it only blocks the port: its
   * client is silent, or has left and its output is stuck.
   */
  async #waitFor(session: Session): Promise<void> {
    const now = performance.now();
    const isOld = now - session.startedAt > GRACE_TIME;
    const limit = session.client.isOpen ? WAIT_TIME : HANDOVER_TIME;
    for (const [client, arrivedAt] of this.#waiting) {
      // One that has left already waits only for a short visit.
      if (now - arrivedAt > limit || isOld && !client.isOpen) {
        this.#refuse(client);
      }
    }
    if (this.#waiting.size === 0) return;
    const isSilent = isOld && session.client.stats.bytesReceived === 0;
    if (isSilent || session.isStuck) session.abort();
    else session.probe();
    await waitAtMost(PROBE_PERIOD, session.done);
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
