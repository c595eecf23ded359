import type { OpenOptions } from "../port/options.ts";
import type { PortError } from "../port/port_error.ts";
import type { Receiver, Transport } from "../port/transport.ts";
import { onAbort, sleep } from "../util/wait.ts";
import { connectionLost } from "./_net_error.ts";

/** Options of TCP connections and pipes. */
export interface SocketOptions extends OpenOptions {
  /**
   * Stay open for writing after the other side ends its output. Default false.
   */
  allowHalfOpen?: boolean;
}

/** The part of `Deno.Conn` that a port needs. `close` ends pending calls. */
export interface Connection {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
  closeWrite(): Promise<void>;
  close(): void;
}

export interface SocketInit {
  address: string;
  allowHalfOpen?: boolean;
  /** As in `PortListener.accept`. With `allowHalfOpen`, there is no limit. */
  linger?: number;
  /**
   * Written bytes that are not yet with the other side, where that is known.
   * The answer may be as old as `since`, the time of the latest write.
   */
  inFlight(since: number): number | undefined;
}

const READ_SIZE = 32 * 1024;
/** The silence, in milliseconds, after which the other side counts as quiet. */
const QUIET = 25;
/** After this long, the other side has had its time to read the output. */
const SETTLED = 1000;
/** Without `inFlight`: output that any peer's kernel takes unread... */
const SMALL_OUTPUT = 16 * 1024;
/** ...and the silence that gives it time to get there. */
const SMALL_OUTPUT_QUIET = 100;
/** Without `inFlight`: the bytes a millisecond that a slow reader takes... */
const SLOW_READER = 128;
/** ...and the most milliseconds that it is given. */
const SLOW_READER_TIME = 16_000;
/** More than a kernel holds for one socket. */
const FINAL_READ_LIMIT = 8 * 1024 * 1024;
/** For a peer that has only stopped reading, and still talks. */
const FINAL_READ_TIME = 250;

/** A byte stream over a TCP connection or a pipe. */
export class SocketTransport implements Transport {
  readonly address: string;
  readonly allowHalfOpen: boolean;
  readonly readsEagerly = true;
  readonly #connection: Connection;
  readonly #inFlight: SocketInit["inFlight"];
  readonly #linger: number;
  /** Resolves when the input has ended. It never rejects. */
  #reading!: Promise<void>;
  #resume?: () => void;
  /** Bytes to read although the port has no room. */
  #finalRead = 0;
  #received = 0;
  #receivedAt = 0;
  #sent = 0;
  #sentAt = 0;
  /** When a slow reader would have all that was sent. */
  #readBy = 0;
  #sending = false;
  /** Keeps the program running while no pending read does. */
  #keepAlive?: ReturnType<typeof setInterval>;
  #failure?: PortError;
  #outputEnded?: Promise<void>;
  #closed = false;

  constructor(connection: Connection, init: SocketInit) {
    this.#connection = connection;
    this.address = init.address;
    this.#linger = init.allowHalfOpen ? 0 : init.linger ?? 0;
    this.allowHalfOpen = init.allowHalfOpen || this.#linger > 0;
    this.#inFlight = init.inFlight;
  }

  start(receiver: Receiver): void {
    this.#reading = this.#read(receiver);
  }

  resume(): void {
    this.#resume?.();
  }

  async #read(receiver: Receiver): Promise<void> {
    const buffer = new Uint8Array(READ_SIZE);
    while (!this.#closed) {
      const room = Math.max(receiver.room, this.#finalRead);
      if (room <= 0) {
        this.#keepRunning();
        await new Promise<void>((resolve) => this.#resume = resolve);
        continue;
      }
      let count: number | null = null;
      try {
        const part = room < READ_SIZE ? buffer.subarray(0, room) : buffer;
        count = await this.#connection.read(part);
      } catch (error) {
        this.#failure ??= connectionLost(this.address, error);
      }
      // The system reports a reset once. If a pending write got it, this read
      // saw a plain end, and the write's failure is about to be known.
      if (count === null && this.#sending) await sleep(1);
      if (this.#closed) return;
      if (count === null) {
        if (this.#linger > 0) this.#endWhenUnused(receiver);
        else if (this.allowHalfOpen) this.#keepRunning();
        return receiver.end(this.#failure);
      }
      this.#received += count;
      this.#receivedAt = performance.now();
      receiver.append(buffer.subarray(0, count), this.#receivedAt);
      receiver.settle();
      this.#finalRead = Math.max(0, this.#finalRead - count);
    }
  }

  /** Only a write could show whether the other side has left altogether. */
  #endWhenUnused(receiver: Receiver): void {
    clearInterval(this.#keepAlive);
    let seen = this.#sent;
    this.#keepAlive = setInterval(() => {
      if (seen === this.#sent) {
        const cause = new Error("the other side has closed it");
        receiver.end(connectionLost(this.address, cause));
      }
      seen = this.#sent;
    }, this.#linger);
  }

  #keepRunning(): void {
    this.#keepAlive ??= setInterval(() => {}, 2 ** 30);
  }

  async send(bytes: Uint8Array): Promise<number> {
    this.#sending = true;
    try {
      const count = await this.#connection.write(bytes);
      this.#sent += count;
      const now = this.#sentAt = performance.now();
      this.#readBy = Math.min(
        Math.max(this.#readBy, now) + count / SLOW_READER,
        now + SLOW_READER_TIME,
      );
      return count;
    } catch (error) {
      this.#failure ??= connectionLost(this.address, error);
      // This ends the port, so first fetch what the other side sent before it
      // left, which may be the reason why it did.
      this.#finalRead = FINAL_READ_LIMIT;
      this.resume();
      await this.#untilQuiet(QUIET, AbortSignal.timeout(FINAL_READ_TIME));
      throw this.#failure;
    } finally {
      this.#sending = false;
    }
  }

  /**
   * Where the system does not tell, a peer that talks is taken to be a slow
   * reader: the estimate falls each time that it is heard, so closing waits. A
   * silent one causes no reset, and a pending write shows its own progress.
   */
  unsent(): number {
    const known = this.#inFlight(this.#sentAt);
    if (known !== undefined || this.#sending) return known ?? 0;
    const left = this.#readBy - Math.max(this.#receivedAt, this.#sentAt);
    return Math.max(0, Math.floor(left * SLOW_READER));
  }

  endOutput(): Promise<void> {
    // If the connection is gone, reading or the next write says so.
    return this.#outputEnded ??= this.#connection.closeWrite().catch(() => {});
  }

  /**
   * Input that meets a closed socket resets the connection, and that destroys
   * what the kernel has not yet sent. So read on until the other side ends too,
   * or until it is quiet and has everything.
   */
  async flush(signal: AbortSignal): Promise<void> {
    const allDelivered = this.#sent === 0 ||
      performance.now() - this.#sentAt > SETTLED &&
        this.#inFlight(this.#sentAt) === 0;
    this.endOutput();
    this.resume();
    if (allDelivered) {
      // A moment for the other side to see a clean end, even if it talks on.
      await this.#untilQuiet(QUIET, AbortSignal.timeout(QUIET));
      return;
    }
    while (await this.#untilQuiet(QUIET, signal)) {
      const inFlight = this.#inFlight(this.#sentAt);
      if (inFlight === 0) return;
      if (inFlight === undefined && this.#sent <= SMALL_OUTPUT) {
        await this.#untilQuiet(SMALL_OUTPUT_QUIET, signal);
        return;
      }
    }
  }

  /** True after a silence; false if the input ends or `signal` aborts first. */
  #untilQuiet(milliseconds: number, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) return Promise.resolve(false);
    return new Promise((resolve) => {
      let seen = this.#received;
      const timer = setInterval(() => {
        if (seen === this.#received) finish(true);
        seen = this.#received;
      }, milliseconds);
      const giveUp = () => finish(false);
      const finish = (quiet: boolean) => {
        clearInterval(timer);
        stopListening();
        resolve(quiet);
      };
      const stopListening = onAbort(signal, giveUp);
      this.#reading.then(giveUp);
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#keepAlive);
    this.#connection.close();
    this.resume();
    await Promise.all([this.#reading, this.#outputEnded]);
  }
}
