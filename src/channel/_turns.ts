import { type Place, Queue } from "../util/queue.ts";
import type { Call } from "./call.ts";

/** The lane of a turn that overlaps no other. */
export const EXCLUSIVE: unique symbol = Symbol("exclusive");

/** What a call says when it asks for a turn. */
export type Claim = Pick<Call<unknown>, "lane" | "yields">;

/** A call's place in the order. */
export interface Ticket extends Claim {
  begun: boolean;
  /** Called when a turn that had to wait begins. */
  onBegin?: () => void;
  queue: Queue<Ticket>;
  place?: Place<Ticket>;
}

/** Who may use the line, in the order in which they asked. */
export class Turns {
  /** The tickets whose lane cannot open yet, and all that came after them. */
  #admission = new Queue<Ticket>();
  /** Admitted tickets, by lane. Each queue has one whose turn has begun. */
  #lanes = new Map<unknown, Queue<Ticket>>();
  #maxLanes: number;

  constructor(maxLanes: number) {
    this.#maxLanes = maxLanes;
  }

  /** Every ticket must `leave`, whether or not its turn has begun. */
  join({ lane, yields }: Claim): Ticket {
    const ticket: Ticket = {
      lane,
      yields,
      begun: false,
      queue: this.#admission,
    };
    ticket.place = this.#admission.push(ticket);
    this.#admit();
    return ticket;
  }

  leave(ticket: Ticket): void {
    const { queue } = ticket;
    queue.remove(ticket.place!);
    if (ticket.begun) {
      if (queue.first) begin(nextOf(queue));
      else this.#lanes.delete(ticket.lane);
    }
    this.#admit();
  }

  #admit(): void {
    const lanes = this.#lanes;
    for (let ticket; (ticket = this.#admission.first);) {
      const { lane } = ticket;
      if (lane === EXCLUSIVE ? lanes.size > 0 : lanes.has(EXCLUSIVE)) return;
      if (lanes.size >= this.#maxLanes && !lanes.has(lane)) return;
      this.#admission.remove(ticket.place!);
      ticket.queue = lanes.get(lane) ?? new Queue();
      ticket.place = ticket.queue.push(ticket);
      lanes.set(lane, ticket.queue);
      if (ticket.queue.first === ticket) begin(ticket);
    }
  }
}

/** The ticket that goes next: the first, unless it yields to a later one. */
function nextOf(queue: Queue<Ticket>): Ticket {
  if (queue.first!.yields?.()) {
    for (const ticket of queue) {
      if (!ticket.yields) break;
      if (!ticket.yields()) return ticket;
    }
  }
  return queue.first!;
}

function begin(ticket: Ticket): void {
  ticket.begun = true;
  ticket.onBegin?.();
}
