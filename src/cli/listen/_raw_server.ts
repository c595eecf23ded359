import type { PortListener } from "../../net/mod.ts";
import type { Port } from "../../port/mod.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { sleep } from "../../util/wait.ts";
import { messageOf } from "../errors.ts";
import type { Note } from "./addresses.ts";

/** A client is too slow when it lags by this many bytes, writes or ms. */
const MAX_BACKLOG = 2 * 1024 * 1024;
const MAX_WRITES = 16_384;
const MAX_LAG = 10_000;
const MAX_CLIENTS = 128;
/** Milliseconds in which the input that has arrived is read. */
const READ_TIME = 20;
/** The largest UDP datagram, since the device may be a UDP port. */
const MAX_PIECE = 65_507;

/** Passes bytes unchanged. No client can make the device or another wait. */
export class RawServer {
  readonly #note: Note;
  readonly #accepting: Promise<void>;
  /** Where the clients' input goes. While it is unplugged, that is dropped. */
  #device: Port | undefined;
  /** Each client, with the number of writes that wait for it. */
  readonly #clients = new Map<
    Port,
    { writes: number; drop: AbortController }
  >();
  /**
   * Clients that may have left without our knowing, oldest first: those that
   * ended their output, and those whose input waits for the device.
   */
  readonly #finished = new Set<Port>();
  readonly #blocked = new Set<Port>();
  #lastFailure: string | undefined;

  constructor(
    listener: PortListener,
    note: Note,
    fail: (error: unknown) => void,
  ) {
    this.#note = note;
    this.#accepting = this.#acceptFrom(listener).catch(fail);
  }

  /** Passes the clients' input to `device`, until this is disposed of. */
  join(device: Port): Disposable {
    this.#device = device;
    return { [Symbol.dispose]: () => void (this.#device = undefined) };
  }

  async close(): Promise<void> {
    await this.#accepting;
    const clients = [...this.#clients.keys()];
    this.#clients.clear();
    await Promise.all(clients.map((client) => client.close({ timeout: 500 })));
  }

  async #acceptFrom(listener: PortListener): Promise<void> {
    for await (const client of listener) {
      const drop = new AbortController();
      this.#clients.set(client, { writes: 0, drop });
      this.#note(`Client ${client.address} connected`);
      if (this.#clients.size > MAX_CLIENTS) await this.#makeRoom(client);
      this.#receive(client, drop.signal)
        .catch(() => this.#drop(client, "left"));
    }
  }

  /** Drops a client that may have left, or else `newcomer`. */
  async #makeRoom(newcomer: Port): Promise<void> {
    // After a burst of connections, their input has not been read yet.
    if (this.#finished.size + this.#blocked.size === 0) await sleep(READ_TIME);
    if (this.#clients.size <= MAX_CLIENTS) return;
    const [oldest] = [...this.#finished, ...this.#blocked, newcomer];
    this.#drop(oldest, `dropped: ${MAX_CLIENTS} clients is the limit`);
  }

  send(bytes: Uint8Array): void {
    const slow = "dropped: too slow to keep up";
    for (const [client, state] of this.#clients) {
      if (client.bytesToWrite > MAX_BACKLOG || ++state.writes > MAX_WRITES) {
        this.#drop(client, slow);
        continue;
      }
      client.write(bytes, { timeout: MAX_LAG }).then(
        () => state.writes--,
        (error) => this.#drop(client, isTimeout(error) ? slow : "left"),
      );
    }
  }

  /** `signal` aborts when the client is dropped, which frees its last bytes. */
  async #receive(client: Port, signal: AbortSignal): Promise<void> {
    const options = { signal, maxLength: MAX_PIECE };
    for (let bytes; (bytes = await client.read(options));) {
      const device = this.#device;
      // A command kept until the device returns could do harm by then.
      if (!device?.isOpen || signal.aborted) continue;
      this.#blocked.add(client);
      await device.write(bytes, { signal }).catch((error) => {
        if (device.isOpen && !signal.aborted) this.#noteFailure(error);
      });
      this.#blocked.delete(client);
    }
    if (this.#clients.has(client)) this.#finished.add(client);
  }

  /** A write failed, and the device is still there. */
  #noteFailure(error: unknown): void {
    const text = messageOf(error);
    if (text !== this.#lastFailure) this.#note(this.#lastFailure = text);
  }

  #drop(client: Port, why: string): void {
    const state = this.#clients.get(client);
    if (!state) return;
    for (const set of [this.#clients, this.#finished, this.#blocked]) {
      set.delete(client);
    }
    this.#note(`Client ${client.address} ${why}`);
    state.drop.abort();
    client.close({ timeout: 0 });
  }
}
