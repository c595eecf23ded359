import { cancellable, onAbort, type WaitOptions } from "../../util/wait.ts";

/** Waits for states that other code changes, as a condition variable does. */
export class Conditions {
  readonly #checks = new Set<() => void>();

  /** Call it after each change. */
  check(): void {
    for (const check of this.#checks) check();
  }

  /** `what` is the action, for the message of a timeout. */
  until(
    what: string,
    holds: () => boolean,
    options?: WaitOptions,
  ): Promise<void> {
    return cancellable(what, options, (signal) =>
      new Promise((resolve) => {
        const check = (): void => {
          if (!signal.aborted && !holds()) return;
          this.#checks.delete(check);
          resolve();
        };
        this.#checks.add(check);
        onAbort(signal, check);
        check();
      }));
  }
}
