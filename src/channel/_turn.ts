import { Alarm } from "../util/alarm.ts";
import { sharedController } from "../util/wait.ts";

/** More microtasks than pass between one call of a loop and the next. */
const SPARE_TIMER_MICROTASKS = 16;

/** One call's turn on the port: its abort signal and its reply timer. */
export class Turn {
  #cancelled = sharedController();
  /** Aborts when the call is given up, for whatever reason. */
  readonly signal: AbortSignal = this.#cancelled.signal;
  #resolve: (() => void) | undefined;
  #reject: ((reason: unknown) => void) | undefined;
  /** It stays set after a wait, since postponing it is cheap. */
  #alarm = new Alarm(() => this.wake());

  /** Resolves on `wake` or at `time`, and rejects on `cancel`. */
  waitUntil(time: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.#resolve = resolve;
      this.#reject = reject;
      this.#alarm.set(time);
    });
  }

  wake(): void {
    this.#resolve?.();
    this.#resolve = this.#reject = undefined;
  }

  readonly cancel = (reason: unknown): void => {
    this.#cancelled.abort(reason);
    this.#reject?.(this.signal.reason);
  };

  clearTimer(): void {
    this.#alarm.clear();
  }
}

/**
 * Keeps one ended turn for the next call. A new signal and a new timer are
 * the slowest parts of a request. The timer is kept only for a few microtasks,
 * so none is left when the event loop goes on.
 */
export class TurnPool {
  #spare: Turn | undefined;

  take(): Turn {
    const turn = this.#spare ?? new Turn();
    this.#spare = undefined;
    return turn;
  }

  /** Nothing may use `turn` after this. */
  give(turn: Turn): void {
    if (this.#spare || turn.signal.aborted) return turn.clearTimer();
    this.#spare = turn;
    this.#clearTimerSoon(turn);
  }

  async #clearTimerSoon(turn: Turn): Promise<void> {
    for (let i = 0; i < SPARE_TIMER_MICROTASKS; i++) {
      await undefined;
      if (this.#spare !== turn) return;
    }
    turn.clearTimer();
  }
}
