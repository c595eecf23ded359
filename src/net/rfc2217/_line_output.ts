import type { SerialPort } from "../../port/serial_port.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { timeOnWire } from "../../util/wire_time.ts";

/** Taken ahead of the device, so that a purge behind it is still seen. */
const MAX_QUEUED = 256 * 1024;
const MAX_WRITES = 1024;
/** A driver's buffer and one write: what may leave without a sign of progress. */
const UNSEEN_BYTES = 8192;
/** Milliseconds added to the time that those bytes need. */
const SLACK = 500;
const CHECK_PERIOD = 50;

/** One client's bytes on their way to the device. */
export class LineOutput {
  /** Whether the latest write that ended was dropped. */
  dropped = false;
  readonly #port: SerialPort;
  readonly #signal: AbortSignal;
  #writes = 0;
  #total = 0;
  #movedAt = performance.now();

  /** An abort drops the writes that wait. */
  constructor(port: SerialPort, signal: AbortSignal) {
    this.#port = port;
    this.#signal = signal;
  }

  /** Milliseconds since the port last took a write. */
  get idleTime(): number {
    return performance.now() - this.#movedAt;
  }

  /** Nothing has left for longer than the baud rate explains. */
  get stalled(): boolean {
    const unseen = Math.min(this.#total, UNSEEN_BYTES);
    return this.idleTime >
      SLACK + timeOnWire(unseen, this.#port.settings.baudRate);
  }

  /** No more should be queued. */
  get isFull(): boolean {
    return this.#port.bytesToWrite > MAX_QUEUED || this.#writes > MAX_WRITES;
  }

  /** Queues `bytes`. It never rejects. */
  write(bytes: Uint8Array): Promise<void> {
    this.#total += bytes.length;
    if (this.#writes++ === 0) this.#movedAt = performance.now();
    return this.#port
      .write(bytes, { signal: this.#signal, timeout: Infinity })
      .then(() => false, () => true)
      .then((dropped) => {
        this.#writes--;
        this.dropped = dropped;
        if (!dropped) this.#movedAt = performance.now();
      });
  }

  /** True once the output has left the wire; false if it has stalled. */
  async drain(): Promise<boolean> {
    do {
      try {
        await this.#port.drain({ signal: this.#signal, timeout: CHECK_PERIOD });
        return true;
      } catch (error) {
        if (this.#signal.aborted || !isTimeout(error)) throw error;
      }
    } while (!this.stalled);
    return false;
  }
}
