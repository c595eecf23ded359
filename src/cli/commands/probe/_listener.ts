import {
  PortError,
  type SerialPort,
  type SerialSettings,
} from "../../../port/mod.ts";
import { concat } from "../../../util/bytes.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { fromLatin1, toLatin1 } from "../../../util/latin1.ts";
import { sleep } from "../../../util/wait.ts";

/** Milliseconds after which an adapter holds no more bytes of the old rate. */
const SETTLE = 30;
/** Milliseconds of silence that end a burst of messages. */
const BURST_GAP = 100;
/** Milliseconds between requests. The first may meet a device full of garbage. */
const REQUEST_PERIOD = 250;

/** When to stop listening. */
export interface Limits {
  milliseconds: number;
  bytes: number;
  /** With this many bytes, the end of a burst is enough. */
  burst?: number;
}

/** Listens to a port at one setting after another. */
export class Listener {
  readonly port: SerialPort;
  /** What is sent to make the device answer. */
  readonly request: Uint8Array | undefined;
  readonly #signal: AbortSignal;

  constructor(
    port: SerialPort,
    request: Uint8Array | undefined,
    signal: AbortSignal,
  ) {
    this.port = port;
    this.request = request;
    this.#signal = signal;
  }

  /** Returns false if the driver cannot do it. */
  async tune(settings: Partial<SerialSettings>): Promise<boolean> {
    try {
      await this.port.configure(settings, { signal: this.#signal });
    } catch (error) {
      if (isUnsupported(error)) return false;
      throw error;
    }
    await sleep(SETTLE, this.#signal);
    await this.port.discardInput();
    return true;
  }

  /** What arrives, and how many line errors the driver counts for each byte. */
  async listen(
    limits: Limits,
    onBytes?: (bytes: Uint8Array) => void,
  ): Promise<{ bytes: Uint8Array; errors: number }> {
    const { port, request } = this;
    const signal = this.#signal;
    const errorsBefore = await this.#errors();
    const parts = [];
    let size = 0;
    let end = performance.now() + limits.milliseconds;
    const deadline = end;
    let nextRequest = request ? 0 : Infinity;
    for (let now; (now = performance.now()) < end && size < limits.bytes;) {
      if (now >= nextRequest) {
        await port.write(request!, { signal });
        await port.drain({ signal });
        nextRequest = performance.now() + REQUEST_PERIOD;
      }
      const timeout = Math.max(0, Math.min(end, nextRequest) - now);
      const maxLength = limits.bytes - size;
      const part = await port.read({ signal, timeout, maxLength })
        .catch((error) => isTimeout(error) ? undefined : Promise.reject(error));
      if (part === null) throw port.closeSignal.reason;
      if (!part) continue;
      parts.push(part);
      onBytes?.(part);
      size += part.length;
      if (size >= (limits.burst ?? Infinity)) {
        end = Math.min(deadline, performance.now() + BURST_GAP);
      }
      // The reply may not be over.
      if (request) nextRequest = performance.now() + REQUEST_PERIOD;
    }
    const errors = (await this.#errors() - errorsBefore) / Math.max(1, size);
    return { bytes: this.#withoutEcho(concat(parts)), errors };
  }

  async #errors(): Promise<number> {
    try {
      const { framing, parity } = await this.port.getLineErrors();
      return framing + parity;
    } catch (error) {
      if (isUnsupported(error)) return 0;
      throw error;
    }
  }

  /** An RS-485 adapter or a loop plug returns the request at every rate. */
  #withoutEcho(bytes: Uint8Array): Uint8Array {
    if (!this.request) return bytes;
    return fromLatin1(toLatin1(bytes).replaceAll(toLatin1(this.request), ""));
  }
}

function isUnsupported(error: unknown): boolean {
  return error instanceof PortError && error.code === "unsupported";
}
