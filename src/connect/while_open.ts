import type { Port } from "../port/port.ts";
import { checkPeriod } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWait, onAbort, sleep } from "../util/wait.ts";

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
  return stoppable((returned) =>
    beats(port, milliseconds, options?.signal, returned)
  );
}

async function* beats(
  port: Port,
  period: number,
  signal: AbortSignal | undefined,
  returned: AbortSignal,
): AsyncGenerator<number, void> {
  checkWait({ signal });
  const stop = new AbortController();
  const sources = [signal, port.closeSignal, returned];
  const start = performance.now();
  for (let count = 1;; count++) {
    signal?.throwIfAborted();
    if (!port.isOpen || returned.aborted) return;
    // Only while it sleeps, so that an abandoned loop leaves no listener.
    const listening = sources.map((from) => onAbort(from, () => stop.abort()));
    const sinceBeat = (performance.now() - start) % period;
    await sleep(period - sinceBeat, stop.signal).catch(() => {});
    for (const stopListening of listening) stopListening();
    if (!stop.signal.aborted) yield count;
  }
}
