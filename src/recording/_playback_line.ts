import type { InputSignals, LineErrors, SerialSettings } from "../port/mod.ts";
import type { SerialTransport } from "../port/serial_transport.ts";
import type { Receiver } from "../port/transport.ts";
import { Pacer } from "../util/pacer.ts";

/**
 * The line below a playback's port. It stays open for writing after its input
 * has ended, which a `portPair` does not: a late write must be seen, to be
 * reported. Its far end is always ready, and takes any settings.
 */
export class PlaybackLine implements SerialTransport {
  readonly address = "memory:playback";
  readonly allowHalfOpen = true;
  settings: SerialSettings;
  receiver!: Receiver;
  readonly #onWrite: (bytes: Uint8Array) => void;
  readonly #pacer = new Pacer();
  #wake: (() => void) | undefined;

  constructor(settings: SerialSettings, onWrite: (bytes: Uint8Array) => void) {
    this.settings = settings;
    this.#onWrite = onWrite;
  }

  /** Gives the port input, once it has room. */
  async deliver(bytes: Uint8Array): Promise<void> {
    const { receiver } = this;
    if (receiver.room === 0) {
      await new Promise<void>((resolve) => this.#wake = resolve);
    }
    receiver.append(bytes, performance.now());
    receiver.settle();
    if (this.#pacer.due()) await this.#pacer.pause();
  }

  start(receiver: Receiver): void {
    this.receiver = receiver;
  }

  resume(): void {
    this.#wake?.();
  }

  trySend(bytes: Uint8Array): number {
    this.#onWrite(bytes);
    return bytes.length;
  }

  send(bytes: Uint8Array): Promise<number> {
    return Promise.resolve(this.trySend(bytes));
  }

  configure(settings: SerialSettings): void {
    this.settings = settings;
  }

  setSignals(): void {}

  getSignals(): InputSignals {
    return {
      clearToSend: true,
      dataSetReady: true,
      dataCarrierDetect: true,
      ringIndicator: false,
    };
  }

  watchSignals(listener: (signals: InputSignals) => void): Disposable {
    listener(this.getSignals());
    return { [Symbol.dispose]() {} };
  }

  getLineErrors(): LineErrors {
    return { framing: 0, parity: 0, overrun: 0, breaks: 0 };
  }

  async drain(): Promise<void> {}

  discardOutput(): void {}

  async close(): Promise<void> {}
}
