const SLICE_MILLISECONDS = 10;
/** Reading the clock costs as much as a small step, so it is read rarely. */
const STEPS_BETWEEN_CHECKS = 16;
/** While checks come this soon after each other, they are made more rarely. */
const QUICK_MILLISECONDS = 0.1;
const QUICK_STEPS = 48;
/**
 * Deno polls its sockets only in about one of 60 turns of `setImmediate`, but
 * always before a timer. A timer idles for 2 ms, so only one of this
 * many full slices ends with one.
 */
const SLICES_PER_TIMER = 4;

/** Runs `callback` after timers and I/O have had a turn. */
export const afterTurn: (callback: () => void) => unknown =
  (globalThis as { setImmediate?: (callback: () => void) => unknown })
    .setImmediate ?? ((callback) => setTimeout(callback));

/** Tells work that never has to wait when to let timers and aborts run. */
export class Pacer {
  #steps = 0;
  #sliceEnd = 0;
  #checkedAt = 0;
  #pausing: Promise<void> | undefined;
  #calls = 0;
  #fullSlices = 0;
  #pollsSockets: boolean;

  /** With `pollsSockets`, long work also lets other connections be served. */
  constructor({ pollsSockets = false }: { pollsSockets?: boolean } = {}) {
    this.#pollsSockets = pollsSockets;
  }

  /** Counts `steps` of work, and says whether to `pause` before more. */
  due(steps = 1): boolean {
    if ((this.#steps += steps) < STEPS_BETWEEN_CHECKS) return false;
    const now = performance.now();
    if (now >= this.#sliceEnd) return true;
    this.#steps = now - this.#checkedAt < QUICK_MILLISECONDS ? -QUICK_STEPS : 0;
    this.#checkedAt = now;
    return false;
  }

  /** The event loop has had a turn anyway. */
  reset(): void {
    this.#steps = 0;
  }

  /**
   * For a call that ends without waiting, as all do on a port that has ended.
   * Now and then it pauses, so that a loop of such calls does not block timers.
   */
  pauseSometimes(): Promise<void> | undefined {
    return ++this.#calls % STEPS_BETWEEN_CHECKS ? undefined : this.pause();
  }

  /** Rejects, after `pauseSometimes`. */
  reject(reason: unknown): Promise<never> {
    const reject = (): Promise<never> => Promise.reject(reason);
    return this.pauseSometimes()?.then(reject) ?? reject();
  }

  /** The pause that is under way, if one is. */
  get pausing(): Promise<void> | undefined {
    return this.#pausing;
  }

  pause(): Promise<void> {
    return this.#pausing ??= new Promise((resolve) =>
      (this.#needsTimer() ? setTimeout : afterTurn)(() => {
        this.#steps = 0;
        this.#sliceEnd = performance.now() + SLICE_MILLISECONDS;
        this.#pausing = undefined;
        resolve();
      })
    );
  }

  #needsTimer(): boolean {
    if (!this.#pollsSockets) return false;
    const overrun = performance.now() - this.#sliceEnd;
    return overrun >= 0 && ++this.#fullSlices % SLICES_PER_TIMER === 0;
  }
}
