import { onAbort } from "../port/wait.ts";
import { port_close, port_opened } from "./bindings.ts";
import { failure } from "./failure.ts";
import { Session } from "./session.ts";
import type { SerialSettings } from "./settings.ts";

/** What to open. */
export interface NativeTarget {
  address: string;
  /** Starts the native opening, and gives a handle or a failure. */
  begin(session: number): number;
  /** For the words of an error. */
  settings?: SerialSettings;
}

/** A port's native handle, from its opening to its release. */
export class NativePort {
  readonly handle: number;
  readonly session: Session;
  /** Calls on other threads, which `close` waits for. */
  readonly #calls = new Set<Promise<number>>();
  #closing: Promise<void> | undefined;

  /**
   * An abort ends this at once, even if the device hangs: the native side then
   * closes it whenever it opens.
   */
  static async open(
    { address, begin, settings }: NativeTarget,
    signal?: AbortSignal,
  ): Promise<NativePort> {
    const action = `Cannot open ${address}`;
    const session = await Session.join(action, address);
    const port = new NativePort(
      session,
      signal?.aborted ? 0 : begin(session.handle),
    );
    const result = port.handle > 0 ? await port.#opened(signal) : port.handle;
    if (result > 0) return port;
    const error = result < 0
      ? failure(result, action, address, settings)
      : signal?.reason;
    await port.close();
    throw error;
  }

  private constructor(session: Session, handle: number) {
    this.session = session;
    this.handle = handle;
  }

  /** 1, a failure, or 0 for an abort. */
  async #opened(signal?: AbortSignal): Promise<number> {
    const { promise, resolve } = Promise.withResolvers<number>();
    const stop = onAbort(signal, () => resolve(0));
    this.onNews(() => {
      const result = port_opened(this.handle);
      if (result !== 0) resolve(result);
    });
    const result = await promise;
    stop();
    return result;
  }

  /** The bindings must not be called any more: the library may be gone. */
  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  /** Replaces the listener. */
  onNews(listener: () => void): void {
    this.session.listeners.set(this.handle, listener);
  }

  /** Makes `close` wait for a nonblocking call. */
  async track(call: Promise<number>): Promise<number> {
    this.#calls.add(call);
    const result = await call;
    this.#calls.delete(call);
    return result;
  }

  /** Resolves once the device can be opened again. */
  close(): Promise<void> {
    return this.#closing ??= this.#release();
  }

  async #release(): Promise<void> {
    this.session.listeners.delete(this.handle);
    if (this.handle > 0) await port_close(this.handle);
    await Promise.all(this.#calls);
    await this.session.leave();
  }
}
