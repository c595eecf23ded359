import { ignore } from "./ignore.ts";
import { cancellable, checkWait, type WaitOptions } from "./wait.ts";

/** Runs calls one after the other, in the order in which they were made. */
export class Serializer {
  #last: Promise<unknown> = Promise.resolve();

  /** Runs `work` in its turn, however long that takes to come. */
  next<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    this.#last = result.then(ignore, ignore);
    return result;
  }

  /**
   * Runs `work` in its turn, and tells it how many milliseconds it has. A
   * `timeout` in `options` includes the time in the queue; `defaultTimeout`
   * does not. `what` is the action, for the message of a timeout in the queue.
   */
  async run<T>(
    what: string,
    options: WaitOptions | undefined,
    defaultTimeout: number,
    work: (timeout: number) => Promise<T>,
  ): Promise<T> {
    const deadline = performance.now() + checkWait(options);
    const previous = this.#last;
    const done = Promise.withResolvers<void>();
    this.#last = previous.then(() => done.promise);
    try {
      await cancellable(what, options, () => previous);
      const left = Math.max(0, Math.ceil(deadline - performance.now() - 0.001));
      return await work(options?.timeout === undefined ? defaultTimeout : left);
    } finally {
      done.resolve();
    }
  }
}
