import { Call } from "../port/engine/call.ts";
import type { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { checkInteger } from "../util/checks.ts";
import { Pacer } from "../util/pacer.ts";
import { Queue } from "../util/queue.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWait, type WaitOptions } from "../util/wait.ts";
import { netError, systemCode } from "./_net_error.ts";

/**
 * Takes connections, each as a `Port`. A `for await` loop over it ends when it
 * is closed; leaving the loop does not close it. An open listener keeps the
 * program running.
 */
export interface PortListener extends AsyncIterable<Port>, AsyncDisposable {
  /** For `openPort`; holds the real port number when 0 was asked for. */
  readonly address: string;
  /**
   * The next connection. An abort or a timeout leaves it for the next call.
   * With `linger`, it stays open for replies after the other side ends its
   * output, until such a period, in milliseconds, passes with no write.
   */
  accept(options?: WaitOptions & { linger?: number }): Promise<Port>;
  /** Accepted ports stay open. Waiting calls reject with "closed". */
  close(): Promise<void>;
}

interface Closable {
  close(): void;
}

/** The part of `Deno.Listener` that is needed. `close` ends an `accept`. */
export interface Acceptor<C> extends Closable {
  accept(): Promise<C>;
}

/** Connections taken ahead of the program. More wait in the system's queue. */
const AHEAD = 16;

/** A `PortListener` over any kind of connection. */
export class Listener<C extends Closable> implements PortListener {
  readonly address: string;
  readonly #acceptor: Acceptor<C>;
  readonly #toPort: (connection: C, linger: number) => Port;
  /** Never holds a connection while `#calls` holds a call. */
  readonly #arrived: C[] = [];
  /** Each with its `linger`. */
  readonly #calls = new Queue<Call<number>>();
  /** Set while the system is asked for a connection. */
  #accepting?: Promise<void>;
  #closed?: PortError;
  #pacer = new Pacer();

  constructor(
    address: string,
    acceptor: Acceptor<C>,
    toPort: (connection: C, linger: number) => Port,
  ) {
    this.address = address;
    this.#acceptor = acceptor;
    this.#toPort = toPort;
    this.#acceptMore();
  }

  async accept(options?: WaitOptions & { linger?: number }): Promise<Port> {
    const timeout = checkWait(options);
    const linger = checkInteger("linger", options?.linger ?? 0, 0, 2 ** 30);
    if (this.#closed) return await this.#pacer.reject(this.#closed);
    const connection = this.#arrived.shift();
    this.#acceptMore();
    if (connection) return this.#toPort(connection, linger);
    const call = new Call(this.#calls, linger);
    call.onCancel(
      `accept on ${this.address}`,
      options?.signal,
      timeout,
      (reason, timedOut) => call.reject(reason, timedOut),
      () => "waiting for a client to connect",
    );
    return await call.promise as Port;
  }

  #acceptMore(): void {
    if (this.#accepting || this.#arrived.length >= AHEAD) return;
    this.#accepting = this.#acceptor.accept().then((connection) => {
      this.#accepting = undefined;
      if (this.#closed) return connection.close();
      const call = this.#calls.first;
      if (call) call.resolve(this.#toPort(connection, call.job));
      else this.#arrived.push(connection);
      this.#acceptMore();
    }, (error) => {
      this.#accepting = undefined;
      if (this.#closed) return;
      // A client that gave up is not a failure of the listener.
      if (/^ECONN(ABORTED|RESET)$|^ENOTCONN$/.test(systemCode(error))) {
        return this.#acceptMore();
      }
      // Trying again waits for the next call, since a lack of descriptors lasts.
      this.#rejectAll(netError("accept on", this.address, error));
    });
  }

  #rejectAll(error: Error): void {
    for (let call; (call = this.#calls.first);) call.reject(error);
  }

  async close(): Promise<void> {
    if (!this.#closed) {
      const { address } = this;
      this.#closed = new PortError(
        `Cannot accept on ${address}: this program closed the listener`,
        { code: "closed", address },
      );
      this.#rejectAll(this.#closed);
      for (const connection of this.#arrived.splice(0)) connection.close();
      this.#acceptor.close();
    }
    await this.#accepting;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<Port> {
    return stoppable((returned) => this.#acceptAll(returned));
  }

  async *#acceptAll(signal: AbortSignal): AsyncGenerator<Port, void> {
    try {
      for (;;) yield await this.accept({ signal });
    } catch (error) {
      if (error !== this.#closed && !signal.aborted) throw error;
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
