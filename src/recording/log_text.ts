import type { Port } from "../port/mod.ts";
import { DatedLog } from "../util/dated_log.ts";
import { dateOf } from "../util/date_of.ts";
import { SinkQueue } from "./_sink_queue.ts";

/**
 * Writes what a device prints to `sink`, as the command's `--log` does: plain
 * text, with the local date and time before each line. Colours and other
 * control characters are left out, and a byte that is not UTF-8 becomes `\xNN`.
 *
 * It takes nothing from the port, and disposing works as for `record`.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { logText } from "@baudwire/serial/recording";
 * import assert from "node:assert/strict";
 *
 * const { readable, writable } = new TransformStream<Uint8Array>();
 * const text = new Response(readable).text();
 * const { host, device } = portPair();
 * {
 *   await using _log = logText(host, writable);
 *   await device.write("\x1b[32mBooting\x1b[0m\r\n");
 *   await host.readLine();
 * }
 * assert.match(await text, /^\d{4}-\S+ Booting\n$/);
 * ```
 */
export function logText(
  port: Port,
  sink: WritableStream<Uint8Array>,
): AsyncDisposable {
  const queue = new SinkQueue("log", port, sink);
  const log = new DatedLog((text) => queue.add(text));
  const tap = port.tap(({ direction, bytes, time }) => {
    if (direction === "in") log.write(bytes, dateOf(time));
  }, { unread: true });
  let finished: Promise<void> | undefined;
  const finish = async (): Promise<void> => {
    // This fetches what has arrived, and taps are called in a microtask.
    await port.bytesToRead;
    tap[Symbol.dispose]();
    log.end();
    await queue.close();
  };
  return { [Symbol.asyncDispose]: () => finished ??= finish() };
}
