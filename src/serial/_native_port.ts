import type { SerialSettings } from "../port/serial_settings.ts";
import { onAbort } from "../util/wait.ts";
import { failure } from "./_failure.ts";
import { readText } from "./_native_values.ts";
import { Session } from "./_session.ts";
import { port_close, port_holders, port_opened } from "./library/bindings.ts";

/** What to open. */
export interface NativeTarget {
  address: string;
  /** Starts the native opening, and gives a handle or a failure. */
  begin(session: number): number;
  /** For the message of an error. */
  settings?: SerialSettings;
}

/** By address, the releases under way, which a new opening has to wait for. */
const releasing = new Map<string, Promise<void>>();

/** A port's native handle, from its opening to its release. */
export class NativePort {
  readonly handle: number;
  readonly session: Session;
  readonly #address: string;
  /** Calls on other threads, which `close` waits for. */
  readonly #calls = new Set<Promise<number>>();
  #closing: Promise<void> | undefined;

  /**
   * `signal` must serve this opening alone, for an abort closes the port at any
   * time. A device that hangs is then closed whenever it opens.
   */
  static async open(
    { address, begin, settings }: NativeTarget,
    signal?: AbortSignal,
  ): Promise<NativePort> {
    const action = `Cannot open ${address}`;
    await releasing.get(address);
    const session = await Session.join(action, address);
    const handle = signal?.aborted ? 0 : begin(session.handle);
    const port = new NativePort(session, handle, address);
    const result = handle > 0 ? await port.#opened(signal) : handle;
    if (result > 0 && !port.isClosed) return port;
    const error = signal?.aborted
      ? signal.reason
      : failure(result, action, address, {
        wanted: settings,
        holders: readText((out) => port_holders(handle, out)),
      });
    await port.close();
    throw error;
  }

  private constructor(session: Session, handle: number, address: string) {
    this.session = session;
    this.handle = handle;
    this.#address = address;
  }

  /** 1, a failure, or 0 for an abort. */
  #opened(signal?: AbortSignal): Promise<number> {
    return new Promise((resolve) => {
      onAbort(signal, () => {
        this.close();
        resolve(0);
      });
      this.onEvent(() => {
        const result = port_opened(this.handle);
        if (result !== 0) resolve(result);
      });
    });
  }

  /** The bindings must not be called any more: the library may be gone. */
  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  /** Replaces the listener. */
  onEvent(listener: () => void): void {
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
    if (this.#closing !== undefined) return this.#closing;
    const address = this.#address;
    this.#closing = this.#release();
    const all = Promise.all([releasing.get(address), this.#closing]).then(
      () => {
        if (releasing.get(address) === all) releasing.delete(address);
      },
    );
    releasing.set(address, all);
    return this.#closing;
  }

  async #release(): Promise<void> {
    this.session.listeners.delete(this.handle);
    if (this.handle > 0) await port_close(this.handle);
    await Promise.all(this.#calls);
    await this.session.leave();
  }
}
