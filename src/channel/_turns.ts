import { Alarm } from "../util/alarm.ts";
import { type Place, Queue } from "../util/queue.ts";

/** The key of a turn that overlaps no other. */
export const EXCLUSIVE: unique symbol = Symbol("exclusive");

export interface Claim {
  /** Turns with different keys may overlap. */
  readonly key: unknown;
  /** It reads, so it must wait until late replies have passed. */
  readonly reads: boolean;
}

/** A claim's place in the order. */
export interface Ticket extends Claim {
  begun: boolean;
  /** Called when a turn that had to wait begins. */
  onBegin?: () => void;
  queue: Queue<Ticket>;
  place?: Place<Ticket>;
}

/** Who may use the line, in the order in which they asked. */
export class Turns {
  /** Those that an exclusive turn holds back, or that are exclusive and wait. */
  #admission = new Queue<Ticket>();
  /** Admitted tickets. No queue is empty, and the first of each has its turn. */
  #queuesByKey = new Map<unknown, Queue<Ticket>>();
  /** First in their queues, and waiting only for the grace to end. */
  #awaitingGrace = new Set<Ticket>();
  #graceEnd = 0;
  #alarm = new Alarm(() => this.endGrace());

  /** Every ticket must `leave`, whether or not its turn has begun. */
  join({ key, reads }: Claim): Ticket {
    const ticket: Ticket = { key, reads, begun: false, queue: this.#admission };
    ticket.place = this.#admission.push(ticket);
    this.#admit();
    return ticket;
  }

  /** For `grace` milliseconds, no turn that reads begins. */
  leave(ticket: Ticket, grace: number): void {
    if (grace > 0) {
      this.#graceEnd = Math.max(this.#graceEnd, performance.now() + grace);
    }
    const { queue } = ticket;
    const hadTurn = queue !== this.#admission && queue.first === ticket;
    queue.remove(ticket.place!);
    this.#awaitingGrace.delete(ticket);
    this.#alarm.set(this.#awaitingGrace.size > 0 ? this.#graceEnd : Infinity);
    if (hadTurn) {
      if (queue.first) this.#begin(queue.first);
      else this.#queuesByKey.delete(ticket.key);
    }
    this.#admit();
  }

  endGrace(): void {
    this.#graceEnd = 0;
    this.#alarm.clear();
    for (const ticket of this.#awaitingGrace) this.#begin(ticket);
    this.#awaitingGrace.clear();
  }

  #admit(): void {
    const queues = this.#queuesByKey;
    for (let ticket; (ticket = this.#admission.first);) {
      const { key } = ticket;
      if (key === EXCLUSIVE ? queues.size > 0 : queues.has(EXCLUSIVE)) return;
      this.#admission.remove(ticket.place!);
      ticket.queue = queues.get(key) ?? new Queue();
      ticket.place = ticket.queue.push(ticket);
      queues.set(key, ticket.queue);
      if (ticket.queue.first === ticket) this.#begin(ticket);
    }
  }

  #begin(ticket: Ticket): void {
    const end = this.#graceEnd;
    if (ticket.reads && end > 0 && performance.now() < end) {
      this.#awaitingGrace.add(ticket);
      return this.#alarm.set(end);
    }
    ticket.begun = true;
    ticket.onBegin?.();
  }
}
