import type { Port } from "../../port/mod.ts";
import { countBytes } from "../../util/describe.ts";
import { sharedController, sleep } from "../../util/wait.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import { messageOf } from "../errors.ts";
import type { Note } from "./addresses.ts";

/** A client is too slow when it lags by this many bytes. */
const MAX_BACKLOG = 2 * 1024 * 1024;
/** It is also too slow when one write takes this many milliseconds. */
const MAX_LAG = 10_000;
const MAX_CLIENTS = 128;
/** Milliseconds for which the last bytes are awaited, at the end. */
const CLOSE_TIME = 500;
/** Milliseconds in which the input that has arrived is read. */
const READ_TIME = 20;
/** The largest UDP datagram, since the device may be a UDP port. */
export const MAX_PIECE = 65_507;

/** Writes a client's bytes to the device. */
export type Write = (
  device: Port,
  bytes: Uint8Array,
  options: { signal: AbortSignal },
) => Promise<void>;

interface Client {
  /** The offset of its next byte, among all that the ring has taken. */
  next: number;
  /** Set while bytes are being written to it. */
  sending?: Promise<void>;
  /** When its latest write began. A timer for each write would cost more. */
  writtenAt: number;
  drop: AbortController;
}

/** Passes bytes unchanged. No client can make the device or another wait. */
export class RawServer {
  readonly #note: Note;
  readonly #write: Write;
  readonly #accepting: Promise<void>;
  /** Where the clients' input goes. Without one, that is dropped. */
  #device: Port | undefined;
  /** Bytes from clients that were dropped, and are not yet reported. */
  #dropped = 0;
  /** The device's latest bytes. All clients share this ring as their backlog. */
  readonly #ring = new Uint8Array(MAX_BACKLOG);
  /** How many bytes the ring has ever taken. */
  #total = 0;
  readonly #clients = new Map<Port, Client>();
  /**
   * Clients that may have left without our knowing, oldest first: those that
   * ended their output, and those whose input waits for the device.
   */
  readonly #finished = new Set<Port>();
  readonly #blocked = new Map<Port, AbortController>();
  #lastFailure: string | undefined;

  constructor(
    listener: AsyncIterable<Port>,
    note: Note,
    fail: (error: unknown) => void,
    write: Write = (device, bytes, options) => device.write(bytes, options),
  ) {
    this.#write = write;
    this.#note = note;
    this.#accepting = this.#acceptFrom(listener).catch(fail);
  }

  /**
   * Passes the clients' input to `device`, until this is disposed of. What the
   * device has not taken by then is dropped, or a borrower would wait behind it.
   */
  join(device: Port): Disposable {
    this.#reportDropped();
    this.#device = device;
    return {
      [Symbol.dispose]: () => {
        this.#device = undefined;
        if (!device.isOpen) return;
        for (const writing of this.#blocked.values()) writing.abort();
      },
    };
  }

  async close(): Promise<void> {
    await this.#accepting;
    const sending = [...this.#clients.values()].map(({ sending }) => sending);
    await waitAtMost(CLOSE_TIME, Promise.all(sending));
    const clients = [...this.#clients.keys()];
    this.#clients.clear();
    await Promise.all(clients.map((c) => c.close({ timeout: CLOSE_TIME })));
    this.#reportDropped();
  }

  async #acceptFrom(listener: AsyncIterable<Port>): Promise<void> {
    for await (const client of listener) {
      const drop = sharedController();
      this.#clients.set(client, { next: this.#total, writtenAt: 0, drop });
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
    const [oldest] = [...this.#finished, ...this.#blocked.keys(), newcomer];
    this.#drop(oldest, `dropped: ${MAX_CLIENTS} clients is the limit`);
  }

  /** Sends the device's `bytes` to every client. */
  send(bytes: Uint8Array): void {
    while (bytes.length > 0 && this.#clients.size > 0) {
      const at = this.#total % MAX_BACKLOG;
      const piece = bytes.subarray(0, MAX_BACKLOG - at);
      bytes = bytes.subarray(piece.length);
      this.#ring.set(piece, at);
      this.#total += piece.length;
      for (const [client, state] of this.#clients) {
        const isSlow = this.#total - state.next > MAX_BACKLOG ||
          state.sending && performance.now() - state.writtenAt > MAX_LAG;
        if (isSlow) {
          this.#drop(client, "dropped: too slow to keep up");
        } else state.sending ??= this.#catchUp(client, state);
      }
    }
  }

  /** One write at a time, since many small ones would take far more memory. */
  async #catchUp(client: Port, state: Client): Promise<void> {
    try {
      do {
        const at = state.next % MAX_BACKLOG;
        const length = Math.min(this.#total - state.next, MAX_PIECE);
        const piece = this.#ring.subarray(at, at + length);
        state.next += piece.length;
        state.writtenAt = performance.now();
        await client.write(piece);
      } while (state.next < this.#total);
    } catch {
      this.#drop(client, "left");
    }
    state.sending = undefined;
  }

  /** `signal` aborts when the client is dropped. */
  async #receive(client: Port, signal: AbortSignal): Promise<void> {
    const options = { signal, maxLength: MAX_PIECE };
    for (let bytes; (bytes = await client.read(options));) {
      const device = this.#device;
      // A command kept until the device returns could do harm by then.
      if (!device?.isOpen) {
        this.#countDropped(bytes.length);
        continue;
      }
      const end = device.stats.bytesWritten + device.bytesToWrite +
        bytes.length;
      const writing = new AbortController();
      this.#blocked.set(client, writing);
      try {
        await this.#write(device, bytes, { signal: writing.signal });
      } catch (error) {
        const unsent = Math.min(end - device.stats.bytesWritten, bytes.length);
        if (signal.aborted) return;
        if (!device.isOpen || writing.signal.aborted) {
          this.#countDropped(unsent);
        } else this.#noteFailure(error);
      }
      this.#blocked.delete(client);
    }
    if (this.#clients.has(client)) this.#finished.add(client);
  }

  #countDropped(count: number): void {
    if (this.#dropped === 0) {
      this.#note("Dropping what clients send, until the port is back");
    }
    this.#dropped += count;
  }

  #reportDropped(): void {
    if (this.#dropped === 0) return;
    this.#note(
      `Dropped ${countBytes(this.#dropped)} from clients while the port ` +
        "was unplugged or borrowed",
    );
    this.#dropped = 0;
  }

  /** A write failed, and the device is still there. */
  #noteFailure(error: unknown): void {
    const text = messageOf(error);
    if (text !== this.#lastFailure) this.#note(this.#lastFailure = text);
  }

  #drop(client: Port, why: string): void {
    const state = this.#clients.get(client);
    if (!state) return;
    this.#blocked.get(client)?.abort();
    for (const set of [this.#clients, this.#finished, this.#blocked]) {
      set.delete(client);
    }
    this.#note(`Client ${client.address} ${why}`);
    state.drop.abort();
    client.close({ timeout: 0 });
  }
}
