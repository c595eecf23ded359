import { Alarm } from "../framing/alarm.ts";
import { Call } from "../port/call.ts";
import { Queue } from "../port/queue.ts";

/** The key of a turn that overlaps no other. */
export const EXCLUSIVE: unique symbol = Symbol("exclusive");

export interface Claim {
  /** Turns with different keys may overlap. */
  readonly key: unknown;
  /** It reads, so it must wait until late replies have passed. */
  readonly listens: boolean;
  /** While it waits for its key, later claims may go first. */
  readonly yields?: boolean;
}

/** Who may use the line, in the order in which they asked. */
export class Turns {
  #held = new Set<unknown>();
  #calls = new Queue<Call<Claim>>();
  #graceEnd = 0;
  #alarm = new Alarm(() => this.#grant());

  /** Returns nothing if the turn begins at once. It ends with `release`. */
  take(claim: Claim, signal: AbortSignal): Promise<unknown> | undefined {
    if (this.#calls.first === undefined && this.#startTime(claim) === 0) {
      this.#held.add(claim.key);
      return undefined;
    }
    const call = new Call(this.#calls, claim);
    call.onCancel("wait", signal, Infinity, (reason) => {
      call.reject(reason);
      this.#grant();
    });
    this.#grant();
    return call.promise;
  }

  /** Ends a turn; for `grace` milliseconds, none that listens begins. */
  release(key: unknown, grace: number): void {
    this.#held.delete(key);
    if (grace > 0) {
      this.#graceEnd = Math.max(this.#graceEnd, performance.now() + grace);
    }
    this.#grant();
  }

  /** No reply can come any more, so there is none to wait out. */
  endGrace(): void {
    this.#graceEnd = 0;
    this.#grant();
  }

  /** 0 for now; `Infinity` while another turn is in the way. */
  #startTime({ key, listens }: Claim): number {
    const held = this.#held;
    const blocked = key === EXCLUSIVE
      ? held.size > 0
      : held.has(key) || held.has(EXCLUSIVE);
    if (blocked) return Infinity;
    return listens && performance.now() < this.#graceEnd ? this.#graceEnd : 0;
  }

  #grant(): void {
    const lent = this.#held.has(EXCLUSIVE);
    for (const call of this.#calls) {
      const startTime = this.#startTime(call.job);
      if (startTime === Infinity && call.job.yields && !lent) continue;
      if (startTime > 0) return this.#alarm.set(startTime);
      this.#held.add(call.job.key);
      call.resolve();
    }
    this.#alarm.clear();
  }
}
