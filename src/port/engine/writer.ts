import { countBytes } from "../../util/describe.ts";
import { ignore } from "../../util/ignore.ts";
import { afterTurn, Pacer } from "../../util/pacer.ts";
import { Queue } from "../../util/queue.ts";
import { briefCopy } from "../../util/slab.ts";
import { checkWait, sleep, type WaitOptions } from "../../util/wait.ts";
import type { Meter } from "../traffic.ts";
import type { Transport } from "../transport.ts";
import { Call } from "./call.ts";
import type { Echo } from "./echo.ts";

/** Something that takes its turn among the writes. It must end when `signal` aborts. */
export type Task<T> = (signal: AbortSignal) => T | Promise<T>;

type Job =
  | { rest: Uint8Array; length: number; charDelay: number; task?: undefined }
  | { task: Task<unknown>; cancelled: AbortController };

/** The most that a cancelled write can still send, where `send` holds bytes. */
const MAX_PIECE = 64 * 1024;

/** What a `Writer` needs of its port. */
export interface WriterHost {
  readonly transport: Transport;
  readonly meter: Meter;
  readonly echo: Echo | undefined;
  /** Fetches the input that has arrived, which cannot be the next write's echo. */
  poll(): void;
  /** Throws if nothing more may be written. */
  checkWritable(): void;
  /** Sending failed, which ends the port. */
  fail(error: unknown): void;
}

/** A port's output: writes and tasks, one at a time, in order. */
export class Writer {
  /** While set, new tasks reject with it. */
  refusal: unknown;
  /** When the pause after a byte with `charDelay` ends. */
  nextByteAt = 0;

  #host: WriterHost;
  #what: string;
  #calls = new Queue<Call<Job>>();
  #pacer = new Pacer();
  #queued = 0;
  /**
   * Set until the queue is empty and the transport is done with the last job,
   * which can be later than that job's caller gave up.
   */
  #working = false;
  /** Made when somebody waits for `#working` to end. */
  #rested: PromiseWithResolvers<void> | undefined;
  /** Ends the waits of a write with `charDelay`. */
  #slowWrite: AbortController | undefined;

  constructor(host: WriterHost) {
    this.#host = host;
    this.#what = `write to ${host.transport.address}`;
  }

  /** Bytes of waiting writes that the system has not taken. */
  get queued(): number {
    return this.#queued;
  }

  /** Set while anything is queued or under way, and resolves after that. */
  get working(): Promise<void> | undefined {
    if (!this.#working) return undefined;
    return (this.#rested ??= Promise.withResolvers()).promise;
  }

  /** The pause that is under way, if one is. */
  get pausing(): Promise<void> | undefined {
    return this.#pacer.pausing;
  }

  /** Keeps no reference to `bytes`. */
  write(
    bytes: Uint8Array,
    options: WaitOptions | undefined,
    defaultTimeout?: number,
    charDelay = 0,
  ): Promise<void> {
    let timeout;
    try {
      this.#host.checkWritable();
      timeout = checkWait(options, defaultTimeout);
    } catch (error) {
      return this.#pacer.reject(error);
    }
    const { transport } = this.#host;
    let sent = 0;
    if (!this.#working && !transport.restOfDatagram && charDelay === 0) {
      try {
        sent = this.#trySend(bytes);
      } catch (error) {
        this.#host.fail(error);
        throw error;
      }
      if (sent === bytes.length) {
        return this.#pacer.due() ? this.#pacer.pause() : Promise.resolve();
      }
    }
    // A view keeps its whole slab, so a write that must wait its turn gets none.
    const unsent = sent === 0 ? bytes : bytes.subarray(sent);
    const rest = this.#working ? new Uint8Array(unsent) : briefCopy(unsent);
    this.#queued += rest.length;
    return this.#enqueue(
      { rest, length: bytes.length, charDelay },
      this.#what,
      options?.signal,
      timeout,
    );
  }

  /** Runs `task` in its turn. `what` is the action, for a timeout's message. */
  run<T>(
    what: string,
    task: Task<T>,
    options: WaitOptions | undefined,
    defaultTimeout?: number,
  ): Promise<T> {
    let timeout;
    try {
      timeout = checkWait(options, defaultTimeout);
      if (this.refusal) throw this.refusal;
    } catch (error) {
      return this.#pacer.reject(error);
    }
    const job = { task, cancelled: new AbortController() };
    return this.#enqueue(job, what, options?.signal, timeout);
  }

  /** Rejects the waiting writes; tasks keep their turn. */
  dropWrites(reason: unknown): void {
    for (const call of [...this.#calls]) {
      if (!call.job.task) this.#cancel(call, reason);
    }
  }

  /** Rejects all that waits. Resolves when a running task has cleaned up. */
  abandon(reason: unknown): Promise<void> | undefined {
    this.#slowWrite?.abort();
    const inTask = this.#calls.first?.job.task !== undefined;
    for (let call; (call = this.#calls.first);) this.#cancel(call, reason);
    return inTask ? new Promise((resolve) => afterTurn(resolve)) : undefined;
  }

  #enqueue<T>(
    job: Job,
    what: string,
    signal: AbortSignal | undefined,
    timeout: number,
  ): Promise<T> {
    const call = new Call(this.#calls, job);
    call.onCancel(
      what,
      signal,
      timeout,
      (reason, timedOut) => this.#cancel(call, reason, timedOut),
      () => this.#progress(job),
    );
    if (!this.#working) this.#work();
    return call.promise as Promise<T>;
  }

  /** How far `job` has come, for the message of its timeout. */
  #progress(job: Job): string | undefined {
    const hint = "the other side is slow, or flow control holds the output";
    if (!job.task) {
      const taken = job.length - job.rest.length;
      return `with ${taken} of ${countBytes(job.length)} written; ${hint}`;
    }
    const unsent = this.#queued + (this.#host.transport.unsent?.() ?? 0);
    return unsent > 0
      ? `with ${countBytes(unsent)} unsent; ${hint}`
      : undefined;
  }

  #cancel(call: Call<Job>, reason: unknown, timedOut?: boolean): void {
    if (!call.waiting) return;
    if (call === this.#calls.first) this.#slowWrite?.abort();
    call.reject(reason, timedOut);
    if (call.job.task) call.job.cancelled.abort(reason);
    else this.#queued -= call.job.rest.length;
  }

  async #work(): Promise<void> {
    this.#working = true;
    for (let call; (call = this.#calls.first);) {
      const { job } = call;
      try {
        if (job.task) call.resolve(await job.task(job.cancelled.signal));
        else if (job.charDelay > 0) await this.#sendByte(call, job);
        else await this.#sendPiece(call, job, MAX_PIECE);
      } catch (error) {
        this.#cancel(call, error);
        if (!job.task && !this.#host.transport.restOfDatagram) {
          this.#host.fail(error);
        }
      }
      const isOver = this.refusal && !this.#calls.first;
      if (!isOver && this.#pacer.due()) await this.#pacer.pause();
    }
    this.#working = false;
    this.#rested?.resolve();
    this.#rested = undefined;
  }

  /** The pause comes before the next byte, so no timer outlives the last write. */
  async #sendByte(
    call: Call<Job>,
    job: { rest: Uint8Array; charDelay: number },
  ): Promise<void> {
    const { transport, meter } = this.#host;
    const { signal } = this.#slowWrite = new AbortController();
    const pause = this.nextByteAt - performance.now();
    if (pause > 0) await sleep(pause, signal).catch(ignore);
    if (!call.waiting) return;
    const before = meter.stats.bytesWritten;
    await this.#sendPiece(call, job, 1);
    if (meter.stats.bytesWritten === before) return;
    if (!signal.aborted) await transport.drain?.(signal).catch(ignore);
    this.nextByteAt = performance.now() + job.charDelay;
  }

  async #sendPiece(
    call: Call<Job>,
    job: { rest: Uint8Array },
    max: number,
  ): Promise<void> {
    const { transport } = this.#host;
    const whole = transport.restOfDatagram !== undefined;
    const { rest } = job;
    const fits = whole || rest.length <= max;
    const piece = fits ? rest : rest.subarray(0, max);
    let sent = whole ? 0 : this.#trySend(piece);
    if (sent === 0 && (whole || piece.length > 0)) {
      this.#offer(piece);
      sent = await transport.send(piece);
      this.#account(piece, sent);
    }
    if (!call.waiting) return;
    this.#queued -= sent;
    if (sent === rest.length) call.resolve();
    else job.rest = rest.subarray(sent);
  }

  #trySend(bytes: Uint8Array): number {
    const { transport } = this.#host;
    if (!transport.trySend || bytes.length === 0) return 0;
    this.#offer(bytes);
    const sent = transport.trySend(bytes);
    this.#account(bytes, sent);
    return sent;
  }

  #offer(bytes: Uint8Array): void {
    const { echo } = this.#host;
    if (!echo) return;
    this.#host.poll();
    echo.expect(bytes);
  }

  #account(offered: Uint8Array, sent: number): void {
    this.#host.echo?.retract(offered.length - sent);
    this.#host.meter.written(offered, sent);
  }
}
