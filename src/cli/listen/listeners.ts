import type { ListenAddress } from "../../connect/mod.ts";
import {
  listenTcp,
  type PortListener,
  type TcpOptions,
} from "../../net/mod.ts";
import { type Port, PortError } from "../../port/mod.ts";
import { cancellable, sleep, type WaitOptions } from "../../util/wait.ts";
import { asUsageError } from "../errors.ts";
import { STYLE } from "../output/output.ts";
import type { Note } from "./addresses.ts";

/** Milliseconds before accepting again, after the system refused. */
const RETRY_DELAY = 250;
/** The input of a client that is read ahead of the program. */
const CLIENT_BUFFER = 64 * 1024;
const LOOPBACK = /:\/\/(127\.[\d.]+|\[::1\]|localhost):/;

/** All the addresses of one scheme, as one listener. */
export class Listeners implements PortListener {
  readonly #scheme: string;
  readonly #note: Note;
  readonly #listeners: PortListener[] = [];
  /** Clients that came at the same moment as the one that a call got. */
  readonly #spare: Port[] = [];

  private constructor(scheme: string, note: Note) {
    this.#scheme = scheme;
    this.#note = note;
  }

  /** Listens on those `addresses` that have `scheme`, if there are any. */
  static async open(
    addresses: readonly ListenAddress[],
    scheme: string,
    note: Note,
    options?: TcpOptions,
  ): Promise<Listeners | undefined> {
    const all = new Listeners(scheme, note);
    try {
      for (const { endpoint } of addresses.filter((a) => a.scheme === scheme)) {
        const settings = { ...endpoint, bufferSize: CLIENT_BUFFER, ...options };
        all.#listeners.push(await listenTcp(settings));
      }
    } catch (error) {
      await all.close();
      throw asUsageError(error);
    }
    return all.#listeners.length > 0 ? all : undefined;
  }

  /** The first address. */
  get address(): string {
    return this.#listeners[0].address;
  }

  /** Shows each address, and warns if other machines can reach it. */
  announce(): void {
    for (const { address } of this.#listeners) {
      this.#note(`Listening on ${address.replace("tcp", this.#scheme)}`);
      if (LOOPBACK.test(address)) continue;
      this.#note("Whoever can reach it controls the device.", STYLE.yellow);
    }
  }

  /**
   * The next client. A failure of the system, such as too many open files, is
   * noted once and tried again, since clients can cause it.
   */
  async accept(options?: WaitOptions & { linger?: number }): Promise<Port> {
    for (let attempt = 1; this.#spare.length === 0; attempt++) {
      try {
        await cancellable(
          "accept",
          options,
          (s) => this.#acceptAny(s, options?.linger),
        );
      } catch (error) {
        if (!(error instanceof PortError) || isClosed(error)) throw error;
        if (attempt === 1) this.#note(`${error.message}; still trying`);
        await sleep(RETRY_DELAY, options?.signal);
      }
    }
    return this.#spare.shift()!;
  }

  async close(): Promise<void> {
    await Promise.all(this.#listeners.map((listener) => listener.close()));
    await Promise.all(
      this.#spare.splice(0).map((c) => c.close({ timeout: 0 })),
    );
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Port, void> {
    try {
      for (;;) yield await this.accept();
    } catch (error) {
      if (!isClosed(error)) throw error;
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #acceptAny(cancelled: AbortSignal, linger?: number): Promise<void> {
    const done = new AbortController();
    const signal = AbortSignal.any([cancelled, done.signal]);
    await Promise.race(this.#listeners.map(async (listener) => {
      this.#spare.push(await listener.accept({ signal, linger }));
    })).finally(() => done.abort());
  }
}

/** Whether `error` says that this program closed the listener. */
export function isClosed(error: unknown): boolean {
  return error instanceof PortError && error.code === "closed";
}
