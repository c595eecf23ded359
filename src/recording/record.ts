import type { Port } from "../port/mod.ts";
import { Recorder } from "./_recorder.ts";
import { SinkQueue } from "./_sink_queue.ts";

/** A recording that is being made, from {@linkcode record}. */
export interface Recording extends AsyncDisposable {
  /** Goes on with the port of a reconnection. */
  follow(port: Port): void;
}

/**
 * Writes all of a port's traffic to `sink` as it happens, with each change of
 * its settings and output signals. It takes nothing from the port, and never
 * slows it. Input that waits unread in the port comes first.
 *
 * Disposing flushes and closes `sink`. It throws if the sink failed, fell
 * 16 MiB behind, or now takes nothing for five seconds. The port goes on regardless.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { record } from "@baudwire/serial/recording";
 * import assert from "node:assert/strict";
 *
 * const { readable, writable } = new TransformStream<Uint8Array>();
 * const text = new Response(readable).text();
 * const { host } = portPair();
 * {
 *   await using _recording = record(host, writable);
 *   await host.write("AT\r");
 * }
 * assert.match(await text, /"direction":"out","text":"AT\\r"/);
 * ```
 */
export function record(
  port: Port,
  sink: WritableStream<Uint8Array>,
): Recording {
  const queue = new SinkQueue("record", port, sink);
  const recorder = new Recorder((line) => queue.add(line));
  recorder.follow(port);
  let finished: Promise<void> | undefined;
  return {
    follow(port: Port): void {
      if (!finished) recorder.follow(port);
    },
    [Symbol.asyncDispose]: () =>
      finished ??= recorder.end().then(() => queue.close()),
  };
}
