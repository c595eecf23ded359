import type { SerialPort } from "../../port/serial_port.ts";
import {
  checkBytes,
  checkInteger,
  checkObject,
  refuse,
} from "../../util/checks.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import type { BindingOptions, BindingPort } from "./types.ts";

/** Milliseconds that `close` gives a write, so that a short one succeeds. */
const LAST_WRITE_TIME = 100;

/** A `SerialPort` behind the interface of npm serialport's bindings. */
export class OpenPort implements BindingPort {
  readonly openOptions: Required<BindingOptions>;
  /** If an unplug cleared it, the stream would never emit "close". */
  isOpen = true;
  readonly #port: SerialPort;
  readonly #stopReads = new AbortController();
  readonly #stopWrites = new AbortController();
  #writing: Promise<unknown> | undefined;
  #break = false;

  constructor(port: SerialPort, options: Required<BindingOptions>) {
    this.#port = port;
    this.openOptions = options;
  }

  async close(): Promise<void> {
    this.#checkOpen();
    this.isOpen = false;
    const canceled = Object.assign(new Error("Canceled"), { canceled: true });
    this.#stopReads.abort(canceled);
    await waitAtMost(LAST_WRITE_TIME, this.#writing);
    this.#stopWrites.abort(canceled);
    await this.#port.close();
  }

  async read<T extends Uint8Array>(
    buffer: T,
    offset: number,
    length: number,
  ): Promise<{ buffer: T; bytesRead: number }> {
    checkBytes("buffer", buffer);
    checkInteger("offset", offset, 0, buffer.length);
    checkInteger("length", length, 1, buffer.length - offset);
    this.#checkOpen();
    const bytes = await this.#port.read({
      maxLength: length,
      signal: this.#stopReads.signal,
      timeout: Infinity,
    });
    // Any error that is not `canceled` is a disconnect to the stream.
    if (bytes === null) throw this.#port.closeSignal.reason;
    buffer.set(bytes, offset);
    return { buffer, bytesRead: bytes.length };
  }

  async write(buffer: Uint8Array): Promise<void> {
    checkBytes("buffer", buffer);
    this.#checkOpen();
    const { signal } = this.#stopWrites;
    await (this.#writing = this.#port.write(buffer, { signal })
      .catch((error) => {
        // A write that `flush` dropped is not a disconnect.
        if (error.name !== "AbortError") throw error;
      }));
  }

  async update(options: { baudRate: number }): Promise<void> {
    const { baudRate } = checkObject("options", options, "{ baudRate }");
    if (typeof baudRate !== "number") refuse("baudRate", baudRate, "a number");
    this.#checkOpen();
    await this.#port.configure({ baudRate });
  }

  async set(options: Parameters<BindingPort["set"]>[0]): Promise<void> {
    checkObject("options", options, "an object such as { dtr: true }");
    this.#checkOpen();
    const [dtr, rts, brk] = [options.dtr, options.rts, options.brk]
      .map((level) => level === undefined ? undefined : Boolean(level));
    await this.#port.setSignals({
      dataTerminalReady: dtr,
      requestToSend: rts,
      // The stream always passes `brk`, and not every driver has breaks.
      break: brk === this.#break ? undefined : brk,
    }, { immediate: true });
    this.#break = brk ?? this.#break;
  }

  async get(): Promise<{ cts: boolean; dsr: boolean; dcd: boolean }> {
    this.#checkOpen();
    const signals = await this.#port.getSignals();
    return {
      cts: signals.clearToSend,
      dsr: signals.dataSetReady,
      dcd: signals.dataCarrierDetect,
    };
  }

  // deno-lint-ignore require-await -- a closed port rejects, and does not throw
  async getBaudRate(): Promise<{ baudRate: number }> {
    this.#checkOpen();
    return { baudRate: this.#port.settings.baudRate };
  }

  async flush(): Promise<void> {
    this.#checkOpen();
    this.#port.discardOutput();
    await this.#port.discardInput();
  }

  async drain(): Promise<void> {
    this.#checkOpen();
    await this.#port.drain({ signal: this.#stopWrites.signal });
    await this.#writing;
  }

  /** Some packages compare this message with that of npm serialport. */
  #checkOpen(): void {
    if (!this.isOpen) throw new Error("Port is not open");
  }
}
