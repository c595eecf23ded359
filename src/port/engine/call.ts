import type { Place, Queue } from "../../util/queue.ts";
import { onCancel, rejectWithCallers, type Stop } from "../../util/wait.ts";

/** A caller that waits in a queue for `job` to be done. */
export class Call<Job> {
  readonly job: Job;
  readonly promise: Promise<unknown>;
  #resolve!: (value: unknown) => void;
  #reject!: (reason: unknown) => void;
  #queue: Queue<Call<Job>>;
  /** Unset once the call has ended. */
  #place: Place<Call<Job>> | undefined;
  #stop: Stop | undefined;

  /** Joins the end of `queue`, and leaves it on `resolve` or `reject`. */
  constructor(queue: Queue<Call<Job>>, job: Job) {
    this.job = job;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    this.#queue = queue;
    this.#place = queue.push(this);
  }

  get waiting(): boolean {
    return this.#place !== undefined;
  }

  /** As `onCancel`, for as long as the call waits. */
  onCancel(...parameters: Parameters<typeof onCancel>): void {
    this.#stop = onCancel(...parameters);
  }

  resolve(value?: unknown): void {
    this.#leave();
    this.#resolve(value);
  }

  /** With `timedOut`, the stack of `reason` will name the caller. */
  reject(reason: unknown, timedOut = false): void {
    if (!this.waiting) return;
    this.#leave();
    if (timedOut) this.#resolve(rejectWithCallers(reason));
    else this.#reject(reason);
  }

  #leave(): void {
    if (this.#place) this.#queue.remove(this.#place);
    this.#place = undefined;
    this.#stop?.();
  }
}
