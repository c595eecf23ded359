import { sleep } from "../util/wait.ts";
import { characterBits } from "../util/wire_time.ts";
import type { SerialSettings } from "./serial_settings.ts";

/** Milliseconds of output that count as nearly sent. */
const NEARLY = 100;
/** Milliseconds between looks at an estimate, which input can cut short. */
const PERIOD = 20;

/**
 * Estimates from the baud rate how long the browser will hold its output, which
 * it does not tell. A device with USB of its own ignores the rate. So the
 * estimate is given up when the device answers, or takes more than it explains.
 */
export class Backlog {
  readonly #capacity: number;
  #sentAt = 0;
  #ignoresRate = false;

  /** `capacity` is the size of the browser's buffer. */
  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** The browser has taken `count` more bytes. */
  add(count: number, settings: SerialSettings): void {
    const byteTime = characterBits(settings) * 1000 / settings.baudRate;
    const now = performance.now();
    this.#sentAt = Math.max(this.#sentAt, now) + count * byteTime;
    // As much again is allowed for the driver's buffers.
    this.#ignoresRate ||= this.#sentAt - now > 2 * this.#capacity * byteTime;
  }

  clear(): void {
    this.#sentAt = 0;
  }

  async nearlySent(signal: AbortSignal): Promise<void> {
    while (!this.#ignoresRate && this.#sentAt - performance.now() > NEARLY) {
      await sleep(PERIOD, signal);
    }
  }
}
