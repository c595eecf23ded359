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
  /** For the next read to report. */
  #lineError: DOMException | undefined;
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

  get locked(): boolean {
    return Boolean(this.#readable?.locked || this.#writable?.locked);
  }

  /** Writes that wait are dropped. Those that have resolved are still sent. */
  async close(): Promise<void> {
    this.#closing = true;
    await Promise.allSettled([
      this.#readable?.cancel(),
      this.#writable?.abort(),
    ]);
    await this.port.close();
  }

  /**
   * It reads only when asked, and the port's buffer reads ahead: an error would
   * empty the stream's own queue, and lose the last bytes before an unplug.
   */
  #newReadable(): ReadableStream<Uint8Array> {
    const { port } = this;
    let cancelled = false;
    const pull = async (
      controller: ReadableByteStreamController,
    ): Promise<void> => {
      try {
        const wanted = controller.byobRequest?.view?.byteLength;
        const bytes = await this.#read(wanted ?? this.#bufferSize);
        if (!cancelled) controller.enqueue(bytes);
      } catch (error) {
        if (cancelled) return;
        this.#readable = undefined;
        this.#readFatal = (error as Error).name === "NetworkError";
        controller.error(error);
      }
    };
    const cancel = async (): Promise<void> => {
      cancelled = true;
      this.#reading.abort();
      if (!this.#closing) await port.discardInput().catch(() => {});
      this.#lineError = this.#readable = undefined;
    };
    return new ReadableStream({ type: "bytes", pull, cancel });
  }

  async #read(maxLength: number): Promise<Uint8Array<ArrayBuffer>> {
    const { signal } = this.#reading = new AbortController();
    try {
      if (this.#lineError) throw this.#lineError;
      const options = { maxLength, signal, timeout: Infinity };
      const bytes = await this.port.read(options);
      if (bytes) return bytes;
      throw this.port.closeSignal.reason;
    } catch (error) {
      if (error instanceof PortError) throw deviceLost(error);
      this.#lineError = undefined;
      throw error;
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
      if (!kind) continue;
      const name = LINE_ERROR_NAMES[kind];
      this.#lineError = new DOMException(`${name} on ${port.address}`, name);
      this.#reading.abort(this.#lineError);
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
