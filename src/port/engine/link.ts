import { Alarm } from "../../util/alarm.ts";
import { checkWait, onCancel, type WaitOptions } from "../../util/wait.ts";
import { PortError, type PortErrorCode } from "../port_error.ts";
import { Meter } from "../traffic.ts";
import type { Transport } from "../transport.ts";
import { Echo } from "./echo.ts";
import type { PortSettings } from "./port_settings.ts";
import { Reader } from "./reader.ts";
import { Writer, type WriterHost } from "./writer.ts";

/** Closing gives up on output that has not moved for this many milliseconds. */
const STALL_TIMEOUT = 1000;
const PROGRESS_PERIOD = 50;
/** Milliseconds for which input is held back as a doubtful start of an echo. */
const ECHO_HOLD = 50;

/**
 * Joins a transport to a reader and a writer, from opening to release.
 *
 * | state       | shown by         | reads        | writes     | next                 |
 * | ----------- | ---------------- | ------------ | ---------- | -------------------- |
 * | open        |                  | yes          | yes        | half open, flushing  |
 * | half open   | `#inputEnded`    | what is left | yes        | flushing             |
 * |             | `#outputEnded`   | yes          | no         | flushing             |
 * | flushing    | `#ending`        | what is left | the queued | abandoning           |
 * | abandoning  | `#flushAbort`    | what is left | rejected   | released             |
 * | released    | `#released`      | what is left | no         | `closed` resolves    |
 *
 * Flushing begins with `close`, which also drops the unread input, or with the
 * end of the input (and of the output, if the transport allows half open). It
 * ends when the output has left, has stalled, or `close` is cancelled. A failure
 * goes from any state straight to abandoning.
 */
export class Link implements WriterHost {
  readonly transport: Transport;
  readonly settings: PortSettings;
  readonly meter: Meter = new Meter();
  readonly echo: Echo | undefined;
  readonly reader: Reader;
  readonly writer: Writer;
  /** The failure that ended the port, if one did. */
  failure: PortError | undefined;

  /** Aborts when the port ends, with the error that later calls get. */
  #ending = new AbortController();
  /** Aborts when the output is no longer waited for. */
  #flushAbort = new AbortController();
  #closed = Promise.withResolvers<PortError | undefined>();
  #inputEnded = false;
  #outputEnded = false;
  #released = false;
  #echoAlarm = new Alarm(() => {
    const received = this.meter.stats.bytesReceived;
    this.reader.poll();
    if (received === this.meter.stats.bytesReceived) this.#releaseEcho();
    this.reader.serve();
  });

  constructor(transport: Transport, settings: PortSettings) {
    this.transport = transport;
    this.settings = settings;
    this.echo = settings.localEcho ? new Echo() : undefined;
    const { stats } = this.meter;
    const reader = new Reader(transport, stats, settings.bufferSize);
    this.reader = reader;
    this.writer = new Writer(this);
    transport.start({
      get room(): number {
        return reader.room;
      },
      append: (bytes, time, heldUntil) => {
        this.meter.received(bytes, time);
        reader.noteDelay(time, heldUntil);
        if (this.echo) this.#appendWithoutEcho(this.echo, bytes, time);
        else reader.append(bytes, time);
      },
      settle: () => reader.settle(),
      waitForReads: () => reader.waitForReads(),
      end: (error) => error ? this.#endWithFailure(error) : this.#endInput(),
    });
  }

  get closeSignal(): AbortSignal {
    return this.#ending.signal;
  }

  get closed(): Promise<PortError | undefined> {
    return this.#closed.promise;
  }

  /** The transport is closed, and must not be called. */
  get released(): boolean {
    return this.#released;
  }

  /** An error that reads "Cannot `verb` ADDRESS: `cause`". */
  error(code: PortErrorCode, verb: string, cause: string): PortError {
    const { address } = this.transport;
    return new PortError(`Cannot ${verb} ${address}: ${cause}`, {
      code,
      address,
    });
  }

  poll(): void {
    this.reader.poll();
    // Not at once: a read runs the program's own code, which may write.
    queueMicrotask(() => this.reader.serve());
  }

  /** Throws if nothing more may be written. */
  checkWritable(): void {
    if (this.transport.readOnly) {
      throw this.error("unsupported", "write to", "it has no writable stream");
    }
    this.closeSignal.throwIfAborted();
    if (!this.#outputEnded) return;
    throw this.error("closed", "write to", "its writable stream was closed");
  }

  /** Ends the port, for a failure that was met outside its input. */
  fail(error: unknown): void {
    if (this.#released) return;
    // What arrived before the failure can still be read.
    this.reader.poll();
    this.#endWithFailure(
      error instanceof PortError ? error : new PortError(
        `Cannot use ${this.transport.address}: ${error}`,
        { code: "io", address: this.transport.address, cause: error },
      ),
    );
  }

  /** After earlier writes, ends the output where the transport can. */
  async endOutput(): Promise<void> {
    const { transport } = this;
    if (this.failure) throw this.failure;
    if (!transport.endOutput || this.#outputEnded) return;
    if (this.closeSignal.aborted) return;
    this.#outputEnded = true;
    const what = `end the output of ${transport.address}`;
    await this.writer.run(what, () => transport.endOutput?.(), undefined);
    if (this.#inputEnded) this.#endCleanly();
  }

  async close(options: WaitOptions | undefined): Promise<void> {
    const closed = this.error("closed", "use", "this program closed it");
    this.#inputEnded = true;
    this.#echoAlarm.clear();
    this.reader.input.drop();
    this.reader.end(closed, "cut");
    this.#shutDown(closed);

    let stop;
    const abortFlush = (): void => this.#flushAbort.abort();
    try {
      stop = onCancel("close", options?.signal, checkWait(options), abortFlush);
    } catch {
      // Closing never rejects. Wrong options must not lose output.
      if (options?.signal?.aborted) abortFlush();
    }
    await this.closed;
    stop?.();
  }

  #appendWithoutEcho(echo: Echo, bytes: Uint8Array, time: number): void {
    const { reader } = this;
    reader.append(echo.strip(bytes, time), time);
    // A datagram's bytes must not wait for the next one.
    if (this.transport.restOfDatagram) reader.append(echo.release(), time);
    if (reader.input.length >= this.settings.bufferSize) echo.allowDelay();
    const waits = echo.inDoubt && !this.#inputEnded;
    this.#echoAlarm.set(waits ? performance.now() + ECHO_HOLD : Infinity);
  }

  #releaseEcho(): void {
    this.#echoAlarm.clear();
    if (!this.echo?.inDoubt) return;
    this.reader.append(this.echo.release(), performance.now());
  }

  #endInput(): void {
    if (this.#inputEnded) return;
    this.#releaseEcho();
    this.#inputEnded = true;
    this.reader.end(
      this.error("end-of-stream", "read from", "the other side has finished"),
      "clean",
    );
    if (!this.transport.allowHalfOpen || this.#outputEnded) this.#endCleanly();
  }

  #endCleanly(): void {
    this.#shutDown(
      this.error("disconnected", "use", "the other side has closed it"),
    );
  }

  #endWithFailure(failure: PortError): void {
    if (this.#released || this.failure) return;
    // While it closes, a failure matters only if it costs output.
    if (!this.closeSignal.aborted || this.writer.queued > 0) {
      this.failure = failure;
    }
    if (!this.#inputEnded) {
      this.#releaseEcho();
      this.#inputEnded = true;
      this.reader.end(failure, "cut");
    }
    this.#flushAbort.abort();
    this.#shutDown(failure);
  }

  async #shutDown(reason: PortError): Promise<void> {
    if (this.closeSignal.aborted) return;
    this.writer.refusal = reason;
    this.#ending.abort(reason);
    // The transport may be what called us: let it return first.
    await undefined;
    if (!this.#flushAbort.signal.aborted) await this.#flushBeforeClose();
    await this.writer.abandon(
      this.failure ?? this.error(
        reason.code,
        "write to",
        "it was closed before the output could leave",
      ),
    );
    this.#released = true;
    await this.transport.close();
    // Their timers must not outlive the port, or a test would report a leak.
    await this.reader.pacer.pausing;
    await this.writer.pausing;
    this.#closed.resolve(this.failure);
  }

  /** Waits until the output is safe, or has stopped moving. */
  async #flushBeforeClose(): Promise<void> {
    const { transport } = this;
    const { signal } = this.#flushAbort;
    const progress = (): string =>
      `${this.meter.stats.bytesWritten} ${transport.unsent?.()}`;
    let seen: string | undefined;
    let movedAt = performance.now();
    const watchdog = new Alarm(() => {
      const now = performance.now();
      const before = seen;
      try {
        seen = progress();
      } catch {
        movedAt = -Infinity;
      }
      if (seen !== before) movedAt = Math.max(now, this.writer.nextByteAt);
      const stallTimeout = Math.max(STALL_TIMEOUT, transport.stallTimeout ?? 0);
      if (now - movedAt >= stallTimeout) this.#flushAbort.abort();
      else watchdog.set(now + PROGRESS_PERIOD);
    });
    watchdog.set(movedAt + PROGRESS_PERIOD);

    const flush = async (): Promise<void> => {
      // The other side may not read until we do.
      this.reader.resume();
      await this.writer.working;
      if (!signal.aborted) await transport.flush?.(signal);
    };
    await new Promise<unknown>((done) => {
      signal.addEventListener("abort", done);
      flush().then(done, done);
    });
    watchdog.clear();
  }
}
