import { type Port, SerialPort } from "../../port/mod.ts";
import { cancellable } from "../../util/wait.ts";
import type { Output } from "./output.ts";

/** Milliseconds between looks at a port while the output is stalled. */
const STALL_CHECK = 100;
/** Half of a port's buffer, and of the native library's behind it. */
const HALF_BUFFER = 512 * 1024;
const BITS_PER_BYTE = 10;

/** What a command that shows a port does while nobody reads its output. */
export class Stall {
  readonly #out: Output;
  #hasWarned = false;

  constructor(out: Output) {
    this.#out = out;
  }

  /**
   * Waits for the output as long as no input can be lost by it. After that the
   * system would lose input and not count it, so this resolves with true: the
   * caller must read on, and count what it does not show.
   */
  async mustDrop(port: Port, signal: AbortSignal): Promise<boolean> {
    const patience = patienceOf(port);
    const over = Promise.withResolvers<boolean>();
    let fullSince = Infinity;
    const timer = patience < Infinity && setInterval(() => {
      // A device that was unplugged may be back, and must be opened.
      if (!port.isOpen) return over.resolve(this.#out.isSwamped);
      if (port.bytesToRead < HALF_BUFFER) return;
      const now = performance.now();
      fullSince = Math.min(fullSince, now);
      if (!this.#hasWarned) {
        this.#out.warnNow(
          "The output is stalled and the buffers are filling; messages will " +
            "be lost if it stays so.",
        );
      }
      this.#hasWarned = true;
      if (now >= fullSince + patience) over.resolve(true);
    }, STALL_CHECK);
    Promise.resolve(this.#out.ready()).then(() => over.resolve(false));
    try {
      return await cancellable("wait", { signal }, () => over.promise);
    } finally {
      if (timer) clearInterval(timer);
    }
  }

  /** Says how much was not shown. */
  report(amount: string): void {
    this.#out.warnNow(`Lost ${amount} while the output was stalled.`);
  }
}

/** For how many milliseconds a port whose buffer is filling still loses nothing. */
function patienceOf(port: Port): number {
  if (port.address.startsWith("udp:")) return 0;
  return port instanceof SerialPort && port.settings.flowControl === "none"
    ? 1000 * HALF_BUFFER * BITS_PER_BYTE / port.settings.baudRate
    : Infinity;
}
