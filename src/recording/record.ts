import { Port } from "../port/mod.ts";
import { concat } from "../util/bytes.ts";
import { refuse } from "../util/checks.ts";
import { describeError } from "../util/describe.ts";
import { Recorder } from "./_recorder.ts";

const MAX_BEHIND = 16 * 1024 * 1024;
const encoder = new TextEncoder();

/**
 * Writes all of a port's traffic to `sink` as it happens, with each change of
 * its settings and output signals. It takes nothing from the port, and never
 * slows it. Input that waits unread in the port comes first.
 *
 * Disposing flushes and closes `sink`, and throws if the sink failed or fell
 * 16 MiB behind. The port goes on regardless.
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
): AsyncDisposable {
  if (!(port instanceof Port)) refuse("port", port, "an open port");
  if (typeof sink?.getWriter !== "function") {
    refuse("sink", sink, "a WritableStream, such as a file's writable");
  }
  const queue = new SinkQueue(sink, `Cannot record ${port.address}`);
  const watch = new Recorder((line) => queue.add(line)).watch(port);
  let finished: Promise<void> | undefined;
  const finish = async (): Promise<void> => {
    // Taps are called in a microtask, and the latest traffic may still wait.
    await undefined;
    watch[Symbol.dispose]();
    await queue.close();
  };
  return { [Symbol.asyncDispose]: () => finished ??= finish() };
}

/** Lines on their way to a sink. Those that come during a write share the next. */
class SinkQueue {
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #action: string;
  #lines: Uint8Array[] = [];
  /** Bytes that the sink has not accepted yet. */
  #behind = 0;
  #pumping: Promise<void> | undefined;
  #failure: Error | undefined;

  constructor(sink: WritableStream<Uint8Array>, action: string) {
    this.#writer = sink.getWriter();
    this.#action = action;
  }

  add(line: string): void {
    if (this.#failure) return;
    const bytes = encoder.encode(line);
    if ((this.#behind += bytes.length) > MAX_BEHIND) {
      return this.#fail(new Error("the sink fell 16 MiB behind"));
    }
    this.#lines.push(bytes);
    this.#pumping ??= this.#pump();
  }

  /** After a failure it waits for nothing, since the sink may be stuck. */
  async close(): Promise<void> {
    if (!this.#failure) await this.#pumping;
    if (!this.#failure) await this.#writer.close().catch((e) => this.#fail(e));
    this.#writer.releaseLock();
    if (this.#failure) throw this.#failure;
  }

  async #pump(): Promise<void> {
    while (this.#lines.length > 0) {
      const bytes = concat(this.#lines.splice(0));
      const { length } = bytes;
      await this.#writer.write(bytes).catch((error) => this.#fail(error));
      this.#behind -= length;
    }
    this.#pumping = undefined;
  }

  #fail(cause: unknown): void {
    const message = `${this.#action}: ${describeError(cause)}`;
    this.#failure ??= new Error(message, { cause });
    this.#lines = [];
    this.#writer.abort(cause).catch(() => {});
  }
}
