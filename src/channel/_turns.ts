import { Alarm } from "../util/alarm.ts";
import { type Place, Queue } from "../util/queue.ts";

/** The key of a turn that overlaps no other. */
export const EXCLUSIVE: unique symbol = Symbol("exclusive");

export interface Claim {
  /** Turns with different keys may overlap. */
  readonly key: unknown;
  /** It reads, so it must wait until late replies have passed. */
  readonly listens: boolean;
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
  #gate = new Queue<Ticket>();
  /** Past the gate, by key. None is empty, and it is the turn of each first. */
  #lines = new Map<unknown, Queue<Ticket>>();
  /** First in their lines, and waiting only for the grace to end. */
  #resting = new Set<Ticket>();
  #graceEnd = 0;
  #alarm = new Alarm(() => this.endGrace());

  /** Every ticket must `leave`, whether or not its turn has begun. */
  join(claim: Claim): Ticket {
    const ticket: Ticket = { ...claim, begun: false, queue: this.#gate };
    ticket.place = this.#gate.push(ticket);
    this.#admit();
    return ticket;
  }

  /** For `grace` milliseconds, no turn that listens begins. */
  leave(ticket: Ticket, grace: number): void {
    if (grace > 0) {
      this.#graceEnd = Math.max(this.#graceEnd, performance.now() + grace);
    }
    const { queue } = ticket;
    const hadTurn = queue !== this.#gate && queue.first === ticket;
    queue.remove(ticket.place!);
    this.#resting.delete(ticket);
    this.#alarm.set(this.#resting.size > 0 ? this.#graceEnd : Infinity);
    if (hadTurn) {
      if (queue.first) this.#begin(queue.first);
      else this.#lines.delete(ticket.key);
    }
    this.#admit();
  }

  endGrace(): void {
    this.#graceEnd = 0;
    this.#alarm.clear();
    for (const ticket of this.#resting) this.#begin(ticket);
    this.#resting.clear();
  }

  #admit(): void {
    const lines = this.#lines;
    for (let ticket; (ticket = this.#gate.first);) {
      const { key } = ticket;
      if (key === EXCLUSIVE ? lines.size > 0 : lines.has(EXCLUSIVE)) return;
      this.#gate.remove(ticket.place!);
      ticket.queue = lines.get(key) ?? new Queue();
      ticket.place = ticket.queue.push(ticket);
      lines.set(key, ticket.queue);
      if (ticket.queue.first === ticket) this.#begin(ticket);
    }
  }

  #begin(ticket: Ticket): void {
    if (ticket.listens && performance.now() < this.#graceEnd) {
      this.#resting.add(ticket);
      return this.#alarm.set(this.#graceEnd);
    }
    ticket.begun = true;
    ticket.onBegin?.();
  }
}
