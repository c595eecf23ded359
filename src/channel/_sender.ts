import { type ChannelAccess, runAmongWrites } from "../port/engine/access.ts";
import type { Port } from "../port/port.ts";
import { onAbort, timeoutError, type WaitOptions } from "../util/wait.ts";
import { Gap } from "./_gap.ts";

/** Writes a channel's messages, each after the channel's `gap`. */
export class Sender implements Disposable {
  #port: Port;
  #access: ChannelAccess;
  #gap: Gap | undefined;

  constructor(port: Port, access: ChannelAccess, gap: () => number) {
    this.#port = port;
    this.#access = access;
    if (gap() > 0) this.#gap = new Gap(gap, port, access);
  }

  /**
   * `silenceTimeout` limits the wait for the gap, and `onStart` is called just
   * before the first byte is written.
   */
  write(
    bytes: Uint8Array,
    options: WaitOptions & { signal: AbortSignal },
    { silenceTimeout, onStart }: { silenceTimeout: number; onStart?(): void },
  ): Promise<unknown> {
    if (!this.#gap && !(onStart && this.#access.writing())) {
      onStart?.();
      return this.#port.write(bytes, options);
    }
    // Both join the queue of writes now, so that no other write comes between.
    const failed = new AbortController();
    const prepare = async (signal: AbortSignal): Promise<void> => {
      try {
        if (this.#gap) await this.#wait(this.#gap, silenceTimeout, signal);
        onStart?.();
      } catch (error) {
        failed.abort(error);
      }
    };
    const { signal, timeout } = options;
    const stop = onAbort(signal, (reason) => failed.abort(reason));
    return Promise.all([
      runAmongWrites(this.#port, "write", prepare, { signal }),
      this.#port.write(bytes, { signal: failed.signal, timeout }),
    ]).finally(stop);
  }

  /** Waits for the earlier writes and then for the gap, if there is a gap. */
  awaitGap(timeout: number, signal: AbortSignal): Promise<void> | undefined {
    const gap = this.#gap;
    return gap && runAmongWrites(
      this.#port,
      "write",
      (signal) => this.#wait(gap, timeout, signal),
      { signal },
    );
  }

  [Symbol.dispose](): void {
    this.#gap?.[Symbol.dispose]();
  }

  async #wait(gap: Gap, timeout: number, signal: AbortSignal): Promise<void> {
    if (await gap.wait(timeout, signal)) return;
    throw timeoutError(
      `write to ${this.#port.address}`,
      timeout,
      `waiting for the line to be silent for ${gap.milliseconds} ms`,
    );
  }
}
