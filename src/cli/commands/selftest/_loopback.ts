import {
  PortError,
  type SerialPort,
  type SerialSettings,
} from "../../../port/mod.ts";
import { concat } from "../../../util/bytes.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { sleep } from "../../../util/wait.ts";
import { differenceOf } from "./_difference.ts";

/** Milliseconds of silence after which no more bytes will come back. */
export const PATIENCE = 2000;
/** Milliseconds after which an adapter holds no more bytes of an earlier test. */
const SETTLE = 50;

/** `length` bytes that run through all values of `bits` bits. */
export function pattern(length: number, bits = 8): Uint8Array {
  return new Uint8Array(length).map((_, i) => (i + (i >> 8)) % 2 ** bits);
}

export function isUnsupported(error: unknown): boolean {
  return error instanceof PortError && error.code === "unsupported";
}

/** The line changed, lost or added bytes. */
export class LineFault extends Error {}

/** A port whose TX is wired to its RX. */
export class Loopback {
  port: SerialPort;
  readonly signal: AbortSignal;
  /** The settings with which it was opened. */
  readonly settings: SerialSettings;
  readonly #open: () => Promise<SerialPort>;

  constructor(
    port: SerialPort,
    open: () => Promise<SerialPort>,
    signal: AbortSignal,
  ) {
    this.port = port;
    this.settings = port.settings;
    this.#open = open;
    this.signal = signal;
  }

  /** Goes back to the first settings, but for `changes`, and drops old input. */
  async tune(changes: Partial<SerialSettings> = {}): Promise<void> {
    const { port, signal } = this;
    port.discardOutput();
    await port.configure({ ...this.settings, ...changes }, {
      signal,
      timeout: PATIENCE,
    });
    await sleep(SETTLE, signal);
    await port.discardInput();
  }

  /**
   * Sends `bytes`, and returns the milliseconds until all are back. It throws a
   * `LineFault` if anything else comes. `meanwhile` runs before the first read.
   */
  async send(
    bytes: Uint8Array,
    meanwhile?: () => Promise<void>,
  ): Promise<number> {
    const start = performance.now();
    // A write that fails or stalls shows in what comes back.
    this.port.write(bytes, { signal: this.signal }).catch(() => {});
    await meanwhile?.();
    await this.expect(bytes);
    return performance.now() - start;
  }

  async expect(bytes: Uint8Array): Promise<void> {
    const difference = differenceOf(bytes, await this.receive(bytes.length));
    if (difference) throw new LineFault(difference);
  }

  /** At least `length` bytes, or those that come before a silence. */
  async receive(length: number, timeout = PATIENCE): Promise<Uint8Array> {
    const { port, signal } = this;
    const parts = [];
    for (let size = 0; size < length;) {
      const part = await port.read({ signal, timeout })
        .catch((error) => isTimeout(error) ? undefined : Promise.reject(error));
      if (part === null) throw port.closeSignal.reason;
      if (!part) break;
      parts.push(part);
      size += part.length;
    }
    return concat(parts);
  }

  /** Opens the port again, after it was closed. */
  async reopen(): Promise<void> {
    this.port = await this.#open();
  }

  [Symbol.asyncDispose](): Promise<void> {
    this.port.discardOutput();
    return this.port.close();
  }
}
