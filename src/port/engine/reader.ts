import {
  type Attempt,
  NEED_MORE,
  PAUSED,
} from "../../framing/engine/decoder.ts";
import { InputBuffer } from "../../framing/engine/input_buffer.ts";
import type { Last } from "../../framing/scanner.ts";
import { Alarm } from "../../util/alarm.ts";
import { describeUnread } from "../../util/describe.ts";
import { afterTurn, Pacer } from "../../util/pacer.ts";
import { Queue } from "../../util/queue.ts";
import {
  checkWait,
  rejectWithCallers,
  timeoutError,
  type WaitOptions,
} from "../../util/wait.ts";
import type { PortError } from "../port_error.ts";
import type { PortStats } from "../traffic.ts";
import type { Transport } from "../transport.ts";
import { Call } from "./call.ts";
import { ReadAhead } from "./read_ahead.ts";

/** One kind of read. It holds no bytes, so giving it up costs nothing. */
export interface Read<T> {
  /**
   * Takes its bytes from the reader's `input` and returns the result in the
   * same step, or takes no byte of a message.
   */
  attempt(last: Last, pacer?: Pacer): Attempt<T>;
  /** After `NEED_MORE`: when time alone will change the answer. */
  readonly wakeAt?: number;
  /** The result once the input has ended without a failure. Unset: reject. */
  readonly atEnd?: T;
  /** For the message of a timeout, as in "a line". */
  readonly wanted?: string;
  /** For the same: the input that it has dropped since its last result, if any. */
  takeDropped?(): string | undefined;
  /** For the same: shows the input, if the read knows better than to use hex. */
  describeUnread?(bytes: Uint8Array): string;
  /** It belongs to a loop, of which only one may wait. */
  readonly loops?: boolean;
}

/** What a waiting read may receive beyond `bufferSize` between attempts. */
const EXTRA_ROOM = 64 * 1024;

/**
 * A port's input: one buffer, and the reads that wait for it, in order.
 *
 * | reads      | shown by        | begins                   | ends                     |
 * | ---------- | --------------- | ------------------------ | ------------------------ |
 * | idle       | no `#calls`     | the last read ends       | `run`                    |
 * | attempting | `#serving`      | `run`, `serve`           | the attempt returns      |
 * | waiting    | `#needsMore`    | the first read saw all   | `append`, cancelling     |
 * | paused     | `#paused`       | after 10 ms of work      | an event loop turn       |
 *
 * An attempt may run the program's own code, so a call that comes during one is
 * put off by a microtask. While `#owner` is set, all other reads are refused.
 *
 * | input      | shown by        | `room`                   | ends                     |
 * | ---------- | --------------- | ------------------------ | ------------------------ |
 * | receiving  |                 | what is free             | the buffer fills; `end`  |
 * | stalled    | `#stalled`      | 0, unless `#needsMore`   | `resume`; `end`          |
 * | ended      | `#ended`        | unlimited; it is dropped | never                    |
 */
export class Reader {
  readonly input: InputBuffer = new InputBuffer();
  readonly pacer: Pacer;
  readonly stats: PortStats;
  /** Whether and how the input has ended. */
  last: Last = false;

  #transport: Transport;
  #bufferSize: number;
  #what: string;
  #calls = new Queue<Call<Read<unknown>>>();
  /** While set, every other read is refused. */
  #owner: Read<unknown> | undefined;
  #readAhead: ReadAhead;
  #latestLoop: Call<Read<unknown>> | undefined;
  #alarm = new Alarm(() => this.serve());
  /** What a read that needs more gets, once no more will come. */
  #ended: PortError | undefined;
  #needsMore = false;
  /** `room` has been 0, so the transport may be waiting for `resume`. */
  #stalled = false;
  /** It was input that took the last room, so more may be held back. */
  #filled = false;
  /** When a stall ended, until the input that it may have held back comes. */
  #resumedAt = -Infinity;
  /** What `clock` gives. */
  #checkedAt = -Infinity;
  /** A read is being attempted, which may run the program's own code. */
  #serving = false;
  #paused = false;

  constructor(transport: Transport, stats: PortStats, bufferSize: number) {
    this.#transport = transport;
    this.pacer = new Pacer({ pollsSockets: transport.readsEagerly });
    this.#readAhead = new ReadAhead(this.input, this.pacer);
    this.stats = stats;
    this.#bufferSize = bufferSize;
    this.#what = `read from ${transport.address}`;
  }

  /** The first read has seen all of the input, and needs more. */
  get needsMore(): boolean {
    return this.#needsMore;
  }

  /** As `Receiver.room`. */
  get room(): number {
    if (this.#ended) return Infinity;
    const free = this.#bufferSize - this.input.length;
    return free > 0 ? free : this.#needsMore ? EXTRA_ROOM : 0;
  }

  /** Before `append`: the time for which the bytes were held back is not a gap. */
  noteDelay(time: number, heldUntil = this.#resumedAt): void {
    if (heldUntil === -Infinity) return;
    this.input.arrivals.stopClockUntil(Math.min(heldUntil, time));
    this.#resumedAt = -Infinity;
  }

  append(bytes: Uint8Array, time: number): void {
    if (this.#ended) return;
    const room = this.#bufferSize - this.input.length;
    if (room > 0 && bytes.length >= room) this.stats.bufferFull++;
    this.input.append(bytes, time);
    this.#needsMore = false;
    if (bytes.length >= room) this.#stalled = this.#filled = true;
  }

  /** Fetches what has arrived, as far as there is room. */
  poll(): void {
    if (!this.#ended) this.#transport.poll?.();
  }

  /**
   * The time by which reads judge a silence: when the transport was last found
   * to have nothing. `#attempt` moves it on when a read's `wakeAt` has come.
   */
  readonly clock = (): number => this.#checkedAt;

  /** Fetches what has arrived, and lets waiting reads have it. */
  catchUp(): void {
    this.poll();
    this.serve();
  }

  /** Runs `read` in its turn. */
  run<T>(
    read: Read<T>,
    options: WaitOptions | undefined,
    defaultTimeout?: number,
  ): Promise<T> {
    let timeout;
    try {
      timeout = checkWait(options, defaultTimeout);
      this.#checkAllowed(read);
    } catch (error) {
      return this.pacer.reject(error);
    }
    try {
      if (timeout === 0) return this.#runNow(read);
      if (this.pacer.due()) this.#pause();
      if (this.#free && !this.#paused) {
        const result = this.#attempt(read, this.pacer);
        if (result === PAUSED) this.#pause();
        else if (result !== NEED_MORE) return Promise.resolve(result);
        return this.#enqueue(read, options?.signal, timeout, true);
      }
      return this.#enqueue(read, options?.signal, timeout, false);
    } catch (error) {
      return this.#ended ? this.pacer.reject(error) : Promise.reject(error);
    }
  }

  /** Runs `read`, and refuses all other reads until it is withdrawn. */
  runExclusively<T>(read: Read<T>): Promise<T> {
    this.#owner = read;
    return this.run(read, undefined);
  }

  /** Whether no read is queued, and the transport needs no resume. */
  canReadDirectly(): boolean {
    return this.input.length > 0 && this.#free && !this.#paused &&
      !this.#stalled &&
      this.#owner === undefined && !this.pacer.due();
  }

  /** Throws unless no read waits and no owner is set. */
  checkIdle(): void {
    this.#checkAllowed(undefined);
    // A released stream reader's pull leaves the queue only when it is served.
    this.#paused = false;
    this.catchUp();
    if (this.#calls.first === undefined) return;
    throw new TypeError(
      `Cannot ${this.#what}: another read is waiting; await or abort it first`,
    );
  }

  /** Ends the waiting calls of `read` with `result`. */
  withdraw<T>(read: Read<T>, result: T): void {
    if (this.#owner === read) this.#owner = undefined;
    // As in `#cancel`.
    if (this.#serving) return queueMicrotask(() => this.withdraw(read, result));
    for (const call of [...this.#calls]) {
      if (call.job === read) call.resolve(result);
    }
    this.serve();
  }

  /** Rejects every waiting read. */
  rejectAll(reason: unknown): void {
    for (let call; (call = this.#calls.first);) call.reject(reason);
    this.serve();
  }

  /** No more input will come. `error` is for the reads that need more. */
  end(error: PortError, last: Last): void {
    this.#ended = error;
    this.last = last;
    if (this.input.length === 0) this.#paused = false;
    this.serve();
  }

  /** Lets a stalled transport go on, if there is room by now. */
  resume(): void {
    if (!this.#stalled || this.room === 0) return;
    this.#stalled = false;
    const now = this.#resumedAt = performance.now();
    // Without `poll`, it takes time to learn whether more was held back.
    if (this.#filled && !this.#transport.poll) {
      this.input.arrivals.stopClockUntil(now);
    }
    this.#filled = false;
    this.#transport.resume();
  }

  /** As `Receiver.settle`. */
  settle(): void {
    this.pacer.reset();
    this.serve();
  }

  /** As `Receiver.waitForReads`. Like backpressure, it is not a silence. */
  waitForReads(): Promise<void> | undefined {
    if (this.#needsMore) return undefined;
    return this.#readAhead.wait()?.then(() =>
      this.input.arrivals.stopClockUntil(performance.now())
    );
  }

  /** Ends as many waiting reads as the input allows. */
  serve(): void {
    if (this.#serving || this.#paused) return;
    for (let call; (call = this.#calls.first);) {
      try {
        const result = this.#attempt(call.job, this.pacer);
        if (!call.waiting) continue;
        if (result === PAUSED) return this.#pause();
        if (result === NEED_MORE) {
          return this.#alarm.set(call.job.wakeAt ?? Infinity);
        }
        call.resolve(result);
      } catch (error) {
        call.reject(error);
      }
    }
    this.#endExtraRoom();
    this.#alarm.clear();
    if (!this.#ended) this.resume();
  }

  get #free(): boolean {
    return this.#calls.first === undefined && !this.#serving;
  }

  #checkAllowed(read: Read<unknown> | undefined): void {
    if (this.#owner !== undefined && this.#owner !== read) {
      throw new TypeError(
        `Cannot ${this.#what}: a Channel is its only reader; ` +
          "use the channel's messages or transaction, or close it",
      );
    }
    const loop = this.#latestLoop;
    if (read?.loops && loop?.waiting && loop.job !== read) {
      throw new TypeError(
        `Cannot ${this.#what}: another loop is waiting, and the two would ` +
          "split the messages; use one loop, or a Channel",
      );
    }
  }

  /** It fetches no more once `bytesReceived` has reached `limit`. */
  #attempt<T>(read: Read<T>, pacer?: Pacer, limit = Infinity): Attempt<T> {
    this.#serving = true;
    try {
      for (let checked = false;;) {
        const ended = this.#ended;
        const received = this.stats.bytesReceived;
        const result = read.attempt(this.last, pacer);
        if (result === NEED_MORE && received === this.stats.bytesReceived) {
          this.#needsMore = true;
          this.#readAhead.release();
        } else this.#endExtraRoom();
        if (this.#stalled && !this.#ended) this.resume();
        if (result !== NEED_MORE) return result;
        // The program's own code in the read may have fetched input, or its end.
        if (!this.#needsMore || ended !== this.#ended) continue;
        if (ended !== undefined) {
          const clean = ended.code === "closed" || this.last === "clean";
          if (clean && read.atEnd !== undefined) return read.atEnd;
          throw ended;
        }
        const { wakeAt = Infinity } = read;
        if (checked || wakeAt === Infinity || received >= limit) return result;
        const now = performance.now();
        if (now < wakeAt) return result;
        // A busy program must not take its own delay for a silence.
        this.poll();
        checked = received === this.stats.bytesReceived;
        if (checked) this.#checkedAt = now;
      }
    } finally {
      this.#serving = false;
    }
  }

  /** Takes only what has arrived, however fast more comes. */
  #runNow<T>(read: Read<T>): Promise<T> {
    this.catchUp();
    const queued = !this.#free;
    if (!queued) {
      // Behind a full buffer, the transport may hold as much again.
      const limit = this.stats.bytesReceived + this.#bufferSize + EXTRA_ROOM;
      for (let full = true; full && this.stats.bytesReceived < limit;) {
        full = this.#stalled;
        const result = this.#attempt(read, undefined, limit);
        if (result !== NEED_MORE) {
          const turn = this.pacer.due() ? this.pacer.pause() : undefined;
          return Promise.resolve(turn).then(() => result as T);
        }
        if (full) this.poll();
        if (this.#needsMore) break;
      }
      this.#endExtraRoom();
    }
    // A turn later, so that a loop of these does not block the input.
    const error = this.#timeoutError(read, 0, queued);
    return new Promise((resolve) =>
      afterTurn(() => resolve(rejectWithCallers(error)))
    );
  }

  #timeoutError(read: Read<unknown>, timeout: number, queued: boolean): Error {
    const { input } = this;
    const dropped = read.takeDropped?.();
    const unread = input.view(input.length);
    const came = [
      queued && "an earlier read is still waiting",
      dropped && `dropped ${dropped}`,
      unread.length > 0 &&
      (read.describeUnread?.(unread) ?? describeUnread(unread)),
    ].filter(Boolean).join("; ");
    return timeoutError(
      this.#what,
      timeout,
      `waiting for ${read.wanted ?? "input"}; ${came || "nothing came"}`,
    );
  }

  #enqueue<T>(
    read: Read<T>,
    signal: AbortSignal | undefined,
    timeout: number,
    attempted: boolean,
  ): Promise<T> {
    // The attempt may have run a listener that aborted.
    signal?.throwIfAborted();
    const call = new Call<Read<unknown>>(this.#calls, read);
    if (read.loops) this.#latestLoop = call;
    if (signal !== undefined || timeout !== Infinity) {
      call.onCancel(
        this.#what,
        signal,
        timeout,
        (reason, timedOut) =>
          timedOut ? this.#timeOut(call, timeout) : this.#cancel(call, reason),
      );
    }
    if (attempted && this.#calls.first === call) {
      this.#alarm.set(read.wakeAt ?? Infinity);
    } else if (this.#serving) queueMicrotask(() => this.serve());
    else this.serve();
    return call.promise as Promise<T>;
  }

  #timeOut(call: Call<Read<unknown>>, timeout: number): void {
    // What came in time counts, even if the program was busy.
    this.#paused = false;
    this.catchUp();
    if (!call.waiting) return;
    const queued = this.#calls.first !== call;
    this.#cancel(call, this.#timeoutError(call.job, timeout, queued), true);
  }

  #cancel(call: Call<Read<unknown>>, reason: unknown, timedOut = false): void {
    if (this.#serving) {
      // From a listener or a conversion: bytes may be taken for this very call.
      return queueMicrotask(() => this.#cancel(call, reason));
    }
    const wasFirst = this.#calls.first === call;
    call.reject(reason, timedOut);
    if (!wasFirst) return;
    this.#endExtraRoom();
    // Not at once: the next read may share the signal that is now aborting.
    if (this.#calls.first) queueMicrotask(() => this.serve());
    else this.#alarm.clear();
  }

  /** No read needs more any longer, so a full buffer has no room again. */
  #endExtraRoom(): void {
    if (!this.#needsMore) return;
    this.#needsMore = false;
    if (this.input.length >= this.#bufferSize) this.#stalled = true;
  }

  #pause(): void {
    this.#paused = true;
    this.pacer.pause().then(() => {
      this.#paused = false;
      this.serve();
    });
  }
}
