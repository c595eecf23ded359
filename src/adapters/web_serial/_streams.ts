import { PortError } from "../../port/port_error.ts";
import type { SerialPort } from "../../port/serial_port.ts";
import type { LineErrors } from "../../port/serial_settings.ts";
import { onAbort, sleep } from "../../util/wait.ts";
import { LINE_ERROR_NAMES } from "../../util/web_serial.ts";
import { toBytes } from "./_arguments.ts";
import { deviceLost, domError } from "./_errors.ts";

/** Milliseconds between looks at the driver's counts of line errors. */
const ERROR_PERIOD = 100;

/**
 * The streams of one opening. Each is made when it is first asked for, and made
 * anew after it has ended, unless the device was lost.
 */
export class Streams {
  readonly port: SerialPort;
  readonly #bufferSize: number;
  #readable: ReadableStream<Uint8Array> | undefined;
  #writable: WritableStream<BufferSource | Uint8Array> | undefined;
  #readFatal = false;
  /** Aborts to interrupt a read: for a line error, or a cancel. */
  #reading = new AbortController();
  /** To report after the bytes that had arrived when it was noticed. */
  #lineError: { error: DOMException; after: number } | undefined;
  /** The latest cancel's discard, for which the next stream waits. */
  #discarding: Promise<void> | undefined;
  #closing = false;

  constructor(port: SerialPort, bufferSize: number) {
    this.port = port;
    this.#bufferSize = bufferSize;
    // It ends with the port, and at once if the driver has no counts.
    this.#watchLineErrors().catch(() => {});
  }

  get readable(): ReadableStream<Uint8Array> | null {
    return this.#readFatal ? null : this.#readable ??= this.#newReadable();
  }

  get writable(): WritableStream<BufferSource | Uint8Array> | null {
    if (this.port.isOpen) this.#writable ??= this.#newWritable();
    return this.#writable ?? null;
  }

  /** After an unplug no lock counts, since a browser has ended both streams. */
  get locked(): boolean {
    return this.port.isOpen &&
      Boolean(this.#readable?.locked || this.#writable?.locked);
  }

  /** Writes that wait are dropped. Those that have resolved are still sent. */
  async close(): Promise<void> {
    this.#closing = true;
    const closed = new DOMException(
      `Cannot write to ${this.port.address}: the port is closed`,
      "InvalidStateError",
    );
    await Promise.allSettled([
      this.#readable?.cancel(),
      this.#writable?.abort(closed),
    ]);
    await this.port.close();
  }

  /**
   * It reads only when asked, and the port's buffer reads ahead: an error would
   * empty the stream's own queue, and lose the last bytes before an unplug.
   */
  #newReadable(): ReadableStream<Uint8Array> {
    const { port } = this;
    let controller: ReadableByteStreamController;
    let state: "idle" | "reading" | "ended" = "idle";
    const end = (): void => {
      state = "ended";
      stopWatching();
      this.#readable = this.#lineError = undefined;
    };
    const pull = async (): Promise<void> => {
      if (state !== "idle") return;
      state = "reading";
      try {
        const wanted = controller.byobRequest?.view?.byteLength;
        const bytes = await this.#read(wanted ?? this.#bufferSize);
        if (state !== "reading") return;
        state = "idle";
        controller.enqueue(bytes);
      } catch (error) {
        if (state !== "reading") return;
        end();
        this.#readFatal = (error as Error).name === "NetworkError";
        controller.error(error);
      }
    };
    const cancel = async (): Promise<void> => {
      end();
      this.#reading.abort();
      if (this.#closing) return;
      await (this.#discarding = port.discardInput().catch(() => {}));
    };
    // An unplug ends it even if nobody reads, unless input is left.
    const stopWatching = onAbort(port.closeSignal, () => {
      if (port.bytesToRead === 0 && controller.desiredSize === 0) pull();
    });
    return new ReadableStream({
      type: "bytes",
      start: (given) => void (controller = given),
      pull,
      cancel,
    });
  }

  async #read(maxLength: number): Promise<Uint8Array<ArrayBuffer>> {
    const { signal } = this.#reading = new AbortController();
    await this.#discarding;
    const pending = this.#lineError;
    if (pending && pending.after <= 0) throw pending.error;
    try {
      const options = { maxLength, signal, timeout: Infinity };
      const bytes = await this.port.read(options);
      if (!bytes) throw this.port.closeSignal.reason;
      if (this.#lineError) this.#lineError.after -= bytes.length;
      return bytes;
    } catch (error) {
      throw error instanceof PortError ? deviceLost(error) : error;
    }
  }

  async #watchLineErrors(): Promise<void> {
    const { port } = this;
    const kinds = Object.keys(LINE_ERROR_NAMES) as (keyof LineErrors)[];
    let before: LineErrors | undefined;
    for (;;) {
      await sleep(ERROR_PERIOD, port.closeSignal);
      const now = await port.getLineErrors();
      const kind = kinds.find((kind) => now[kind] > (before?.[kind] ?? 0));
      before = now;
      if (!kind || this.#lineError) continue;
      const name = LINE_ERROR_NAMES[kind];
      const error = new DOMException(`${name} on ${port.address}`, name);
      this.#lineError = { error, after: port.bytesToRead };
      if (port.bytesToRead === 0) this.#reading.abort(error);
    }
  }

  #newWritable(): WritableStream<BufferSource | Uint8Array> {
    const { port } = this;
    let signal: AbortSignal;
    let stopWatching = (): void => {};
    const done = (): void => {
      stopWatching();
      if (this.#writable === stream) this.#writable = undefined;
    };
    const run = async (work: () => Promise<void>): Promise<void> => {
      try {
        await work();
        // The abort drops the bytes, even those that the system has taken.
        if (!this.#closing) signal.throwIfAborted();
      } catch (error) {
        // After an abort, the stream still calls `abort` below.
        if (!signal.aborted) done();
        if (!(error instanceof PortError)) throw error;
        throw port.isOpen ? domError(error, "UnknownError") : deviceLost(error);
      }
    };
    const stream: WritableStream<BufferSource | Uint8Array> =
      new WritableStream({
        start(controller): void {
          signal = controller.signal;
          stopWatching = onAbort(port.closeSignal, (reason) => {
            done();
            controller.error(deviceLost(reason));
          });
        },
        write: (chunk) => run(() => port.write(toBytes(chunk), { signal })),
        async close(): Promise<void> {
          try {
            await run(() => port.drain({ signal }));
          } finally {
            // But not after an abort that interrupts closing.
            if (signal.aborted) port.discardOutput();
            done();
          }
        },
        abort: () => {
          if (!this.#closing) port.discardOutput();
          done();
        },
      }, {
        highWaterMark: this.#bufferSize,
        size: (chunk) => chunk?.byteLength ?? 0,
      });
    return stream;
  }
}
