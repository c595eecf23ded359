import { Alarm } from "../../util/alarm.ts";
import { onAbort } from "../../util/wait.ts";
import { BROADCAST } from "../_data.ts";

interface Waiter {
  unit: number;
  begin(): void;
  cancel(reason: unknown): void;
}

/**
 * Gives the bus to one request at a time, in the order of the calls. A unit
 * that may still send a late reply is put on hold, and calls to other units
 * pass its calls. No call passes a broadcast, and a broadcast passes none.
 */
export class BusQueue {
  #waiting = new Set<Waiter>();
  #taken = false;
  /** By unit, when its hold ends. A hold on `BROADCAST` is one on all. */
  #holds = new Map<number, number>();
  #alarm = new Alarm(() => this.#advance());

  /** Resolves when the bus is the caller's, who must then `release` it. */
  take(unit: number, signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        stop();
        this.#waiting.delete(waiter);
      };
      const waiter: Waiter = {
        unit,
        begin: () => resolve(leave()),
        cancel: (reason) => {
          leave();
          reject(reason);
          this.#advance();
        },
      };
      const stop = onAbort(signal, waiter.cancel);
      this.#waiting.add(waiter);
      this.#advance();
    });
  }

  /** Frees the bus, and puts `unit` on hold for this many milliseconds. */
  release(unit: number, hold: number): void {
    if (hold > 0) this.#holds.set(unit, performance.now() + hold);
    this.#taken = false;
    this.#advance();
  }

  /** For when no reply can come any more: the waiting calls go on, and fail. */
  endHolds(): void {
    this.#holds.clear();
    this.#advance();
  }

  #advance(): void {
    this.#alarm.clear();
    if (this.#taken) return;
    const now = performance.now();
    const busHold = this.#holds.get(BROADCAST) ?? 0;
    let wakeAt = Infinity;
    let first = true;
    for (const { unit, begin } of this.#waiting) {
      if (unit === BROADCAST && !first) break;
      const freeAt = Math.max(busHold, this.#holds.get(unit) ?? 0);
      if (freeAt <= now) {
        this.#taken = true;
        return begin();
      }
      wakeAt = Math.min(wakeAt, freeAt);
      first = false;
    }
    this.#alarm.set(wakeAt);
  }
}
