import type { Port } from "../port/port.ts";
import { checkPeriod } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWait, onAbort, sleep } from "../util/wait.ts";

/**
 * Counts from 1 at this period, without drift or catching up, until the port
 * ends. The first count comes after one period, or at once with `immediate`. A
 * tick that passes while the loop's body runs is left out. An abort rejects with
 * `signal.reason`.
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
  options?: { signal?: AbortSignal; immediate?: boolean },
): AsyncIterableIterator<number> {
  checkPeriod("the period", milliseconds);
  return stoppable((returned) =>
    ticks(port, milliseconds, { ...options }, returned)
  );
}

async function* ticks(
  port: Port,
  period: number,
  { signal, immediate }: { signal?: AbortSignal; immediate?: boolean },
  returned: AbortSignal,
): AsyncGenerator<number, void> {
  checkWait({ signal });
  const stop = new AbortController();
  const sources = [signal, port.closeSignal, returned];
  const start = performance.now();
  for (let count = 1;; count++) {
    signal?.throwIfAborted();
    if (!port.isOpen || returned.aborted) return;
    if (immediate && count === 1) {
      yield count;
      continue;
    }
    // Only while it sleeps, so that an abandoned loop leaves no listener.
    const listening = sources.map((from) => onAbort(from, () => stop.abort()));
    const sinceTick = (performance.now() - start) % period;
    await sleep(period - sinceTick, stop.signal).catch(() => {});
    for (const stopListening of listening) stopListening();
    if (!stop.signal.aborted) yield count;
  }
}
