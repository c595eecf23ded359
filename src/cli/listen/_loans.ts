import type {
  ControlChange,
  OutputSignals,
  SerialPort,
  Traffic,
} from "../../port/mod.ts";
import { ignore } from "../../util/ignore.ts";

const LINES = ["dataTerminalReady", "requestToSend"] as const;
type Levels = Record<typeof LINES[number], boolean>;
/** A reset counts as a client's last act if it leaves within this time (ms). */
const RESET_AGE = 2000;
const MAX_BOOT_BYTES = 64 * 1024;
/** Milliseconds for giving the port its lines back. */
const RESTORE_TIME = 2000;

/**
 * Watches a command's port while clients borrow it, to undo what they leave
 * behind. A flasher's last act is to reset the board, which may begin to print
 * before the flasher has left. That text is kept for the command.
 */
export class Loans implements Disposable {
  readonly #port: SerialPort;
  readonly #controls: Disposable;
  readonly #levels: Levels;
  /** How the command had the port. Set while it is lent. */
  #own: { levels: Levels; baudRate: number; tap: Disposable } | undefined;
  /** When each line last changed, since the client's last write. */
  #changedAt: Partial<Record<keyof Levels, number>> = {};
  /** The latest input since that write. */
  #input: Traffic[] = [];
  #inputSize = 0;
  /** When the latest pulse on a line began. */
  #resetAt = -Infinity;

  constructor(port: SerialPort, initial: OutputSignals | undefined) {
    this.#port = port;
    this.#levels = { dataTerminalReady: true, requestToSend: true, ...initial };
    this.#controls = port.tapControls((change) => this.#noteControl(change));
  }

  begin(): void {
    this.#forget();
    this.#own = {
      levels: { ...this.#levels },
      baudRate: this.#port.settings.baudRate,
      tap: this.#port.tap((traffic) => this.#noteTraffic(traffic)),
    };
  }

  /** Restores DTR and RTS, and returns what the board said after its reset. */
  async end(): Promise<Traffic[]> {
    const own = this.#own;
    if (!own) return [];
    let unread = this.#port.bytesToRead;
    // That may have fetched input, which the tap hears of a moment later.
    await undefined;
    this.#own = undefined;
    own.tap[Symbol.dispose]();
    const isRecent = performance.now() - this.#resetAt < RESET_AGE;
    const boot = this.#input.filter(({ time }) =>
      isRecent && time >= this.#resetAt
    );
    // The command will read the end of it from the port.
    while (unread > 0 && boot.length > 0) {
      const last = boot.pop()!;
      const length = last.bytes.length - unread;
      if (length > 0) {
        boot.push({ ...last, bytes: last.bytes.slice(0, length) });
      }
      unread = -length;
    }
    if (LINES.some((line) => own.levels[line] !== this.#levels[line])) {
      const options = { immediate: true, timeout: RESTORE_TIME };
      await this.#port.setSignals(own.levels, options).catch(ignore);
    }
    return boot;
  }

  [Symbol.dispose](): void {
    this.#controls[Symbol.dispose]();
    this.#own?.tap[Symbol.dispose]();
  }

  #noteControl(change: ControlChange): void {
    if (!("signals" in change)) return;
    for (const line of LINES) {
      const level = change.signals[line] ?? this.#levels[line];
      if (level === this.#levels[line]) continue;
      this.#levels[line] = level;
      this.#resetAt = this.#changedAt[line] ?? this.#resetAt;
      this.#changedAt[line] = change.time;
    }
  }

  #noteTraffic(traffic: Traffic): void {
    // At another rate the board's text is noise.
    const isLegible = this.#port.settings.baudRate === this.#own?.baudRate;
    if (traffic.direction === "out" || !isLegible) return this.#forget();
    this.#input.push(traffic);
    this.#inputSize += traffic.bytes.length;
    while (this.#inputSize > MAX_BOOT_BYTES) {
      this.#inputSize -= this.#input.shift()!.bytes.length;
    }
  }

  #forget(): void {
    this.#changedAt = {};
    this.#input = [];
    this.#inputSize = 0;
    this.#resetAt = -Infinity;
  }
}
