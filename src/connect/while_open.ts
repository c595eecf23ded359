import { checkPeriod } from "../framing/options.ts";
import type { Port } from "../port/port.ts";
import { onAbort, onCancel } from "../port/wait.ts";

/**
 * Counts from 1 at this period, without drift or catching up, until the port
 * ends. The first count comes after one period, and a beat that passes while
 * the loop's body runs is left out. An abort rejects with `signal.reason`.
 *
 * @example
 * ```ts
 * import { whileOpen } from "@baudwire/serial";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * for await (const count of whileOpen(host, 10)) {
 *   await host.writeLine(`PING ${count}`);
 *   if (count === 2) await host.close();
 * }
 * assert.deepEqual(await Array.fromAsync(device.lines()), ["PING 1", "PING 2"]);
 * ```
 */
export function whileOpen(
  port: Port,
  milliseconds: number,
  options?: { signal?: AbortSignal },
): AsyncIterableIterator<number> {
  checkPeriod("the period", milliseconds);
  return beats(port, milliseconds, options?.signal);
}

async function* beats(
  port: Port,
  period: number,
  signal: AbortSignal | undefined,
): AsyncIterableIterator<number> {
  const start = performance.now();
  for (let count = 1;; count++) {
    const sinceBeat = (performance.now() - start) % period;
    await sleepWhileOpen(port, period - sinceBeat, signal);
    if (!port.isOpen) return;
    yield count;
  }
}

/** As `sleep`, but it also resolves as soon as the port has ended. */
function sleepWhileOpen(
  port: Port,
  milliseconds: number,
  signal: AbortSignal | undefined,
): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    if (!port.isOpen) return resolve();
    const finish = (settle: (reason: unknown) => void) => (reason: unknown) => {
      for (const stop of stops) stop();
      settle(reason);
    };
    const wake = finish(() => resolve());
    const stops = [
      onCancel("sleep", port.closeSignal, milliseconds, wake),
      onAbort(signal, finish(reject)),
    ];
  });
}
