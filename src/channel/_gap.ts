import type { ChannelAccess } from "../port/engine/access.ts";
import type { Port } from "../port/port.ts";
import { SerialPort } from "../port/serial_port.ts";
import type { Traffic } from "../port/traffic.ts";
import { sleep } from "../util/wait.ts";
import { characterBits } from "../util/wire_time.ts";

/**
 * The most characters that an adapter holds after its driver reports them sent.
 * It bounds the wait where the baud rate means nothing, as on native USB.
 */
const MAX_ADAPTER_BUFFER = 4096;

/**
 * Tells when the line has been silent for long enough, in both directions. The
 * end of the output is computed from the baud rate, because a USB adapter
 * reports bytes as sent while they are still in its own buffer.
 */
export class Gap implements Disposable {
  #length: () => number;
  #port: Port;
  #access: ChannelAccess;
  #tap: Disposable;
  /** Earlier traffic is unknown, so both begin as the present. */
  #inputEnd = performance.now();
  #outputEnd = this.#inputEnd;

  constructor(length: () => number, port: Port, access: ChannelAccess) {
    this.#length = length;
    this.#port = port;
    this.#access = access;
    this.#tap = port.tap((traffic) => this.#note(traffic));
  }

  /** It may follow the baud rate, which the program can change. */
  get milliseconds(): number {
    return this.#length();
  }

  /** Resolves with false if other traffic delays it by more than `timeout`. */
  async wait(timeout: number, signal: AbortSignal): Promise<boolean> {
    let deadline;
    let wasSending = false;
    for (;;) {
      this.#access.reader.catchUp();
      // Taps are called in a microtask.
      await undefined;
      const now = performance.now();
      deadline ??= Math.max(now, this.#due) + timeout;
      if (now >= this.#due) {
        // Flow control may have held the output back.
        const characterTime = this.#characterTime();
        const unsent = characterTime > 0 ? this.#access.unsent() : 0;
        if (unsent === 0 && !wasSending) return true;
        wasSending = unsent > 0;
        this.#outputEnd = now + unsent * characterTime;
      }
      if (now >= deadline) return false;
      await sleep(Math.min(this.#due, deadline) - now, signal);
    }
  }

  [Symbol.dispose](): void {
    this.#tap[Symbol.dispose]();
  }

  get #due(): number {
    return Math.max(this.#inputEnd, this.#outputEnd) + this.milliseconds;
  }

  #note({ direction, bytes, time }: Traffic): void {
    if (direction === "in") {
      this.#inputEnd = Math.max(this.#inputEnd, time);
      return;
    }
    const characterTime = this.#characterTime();
    this.#outputEnd = Math.min(
      Math.max(this.#outputEnd, time) + bytes.length * characterTime,
      time + MAX_ADAPTER_BUFFER * characterTime,
    );
  }

  /** Milliseconds on the wire; 0 unless it is a serial port. */
  #characterTime(): number {
    if (!(this.#port instanceof SerialPort)) return 0;
    const { settings } = this.#port;
    return 1000 * characterBits(settings) / settings.baudRate;
  }
}
