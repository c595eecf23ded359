import type { PortError } from "./port_error.ts";

/** Where a transport delivers its input to its port. */
export interface Receiver {
  /**
   * How many more bytes the port wants. At 0 the transport stops reading, so
   * that flow control applies, until its `resume` is called. A transport that
   * cannot choose the size of a chunk may overshoot by one.
   */
  readonly room: number;
  /**
   * Copies `bytes` into the port's buffer. `time` is when they arrived, on the
   * clock of `performance.now()`. No read is served before `settle`.
   *
   * A transport that receives ahead of the port also gives `heldUntil`: the time
   * before which its own buffer had no room for these bytes, or `-Infinity`.
   */
  append(bytes: Uint8Array, time: number, heldUntil?: number): void;
  /**
   * Serves waiting reads. Call it after the last `append` of a batch, and let
   * the event loop run between batches, at least now and then.
   */
  settle(): void;
  /**
   * For a transport whose next chunk may be ready at once, after `settle`: what
   * to wait for while reads still have much input to take.
   */
  waitForReads(): Promise<void> | undefined;
  /**
   * No more input will come: the other side finished, or `error` ended the
   * connection. What was appended stays readable. Only the first call counts.
   */
  end(error?: PortError): void;
}

/**
 * What carries a port's bytes. Queues, timeouts and cancellation are the
 * port's job: it has at most one `send` under way, and calls nothing
 * after `close`. Failures are `PortError`s, and one from sending ends the port.
 */
export interface Transport {
  /** A string that `openPort` understands, where there is one. */
  readonly address: string;
  /**
   * Where the system gives a new device an old one's address: when this one was
   * made, as in `Date.now()`. It may be too early, but never too late.
   */
  madeAt?(): number | undefined;
  /** The port stays open for writing after a clean end of its input. */
  readonly allowHalfOpen?: boolean;
  /** Writes are refused, and the port stays open. */
  readonly readOnly?: boolean;
  /**
   * A flood reaches it without the event loop polling, so the port must let the
   * loop poll for the other connections now and then.
   */
  readonly readsEagerly?: boolean;

  /** Begins to deliver input. Called once, by the port's constructor. */
  start(receiver: Receiver): void;
  /** `room` was 0, and no longer is. It must not call `settle` at once. */
  resume(): void;
  /**
   * Appends what has arrived and is not yet delivered, as far as there is
   * room, without `settle`. The port calls it before it judges a silence or a
   * timeout, so that a busy program does not mistake its own delay for one.
   */
  poll?(): void;
  /** Drops the input in every buffer below the port's. */
  discardInput?(): void | Promise<void>;
  /**
   * Marks a transport of datagrams: each write goes to one `send`, whole, and
   * fails alone; a raw read stops after this many bytes. `offset` counts all
   * bytes ever appended, and is that of the first unread one.
   */
  restOfDatagram?(offset: number): number;

  /** Hands the system what it takes at once, and keeps no reference to `bytes`. */
  trySend?(bytes: Uint8Array): number;
  /**
   * Resolves with how many of `bytes` the system took. A transport with
   * `trySend` may instead just wait for room and resolve with 0, which makes
   * cancelling exact. It must settle once `close` is called.
   */
  send(bytes: Uint8Array): Promise<number>;
  /** Resolves when all that was sent has left, where the system tells. */
  drain?(signal: AbortSignal): Promise<void>;
  /** Bytes that the system took and has not yet sent, where it tells. */
  unsent?(): number;
  /**
   * Milliseconds for which healthy output may show no progress, where that is
   * more than a second: a USB adapter at 300 baud reports 256 bytes at a time.
   */
  readonly stallTimeout?: number;
  /** Tells the other side that no more will be sent. */
  endOutput?(): Promise<void>;

  /**
   * The graceful part of closing: resolves when what the system holds is safe
   * from `close`. The port aborts `signal` when it stops waiting, after a
   * second in which `unsent` did not change. Input is dropped by then, and
   * `room` is unlimited.
   */
  flush?(signal: AbortSignal): Promise<void>;
  /** Releases everything without waiting for the other side. Never rejects. */
  close(): Promise<void>;
}
