import { refuse } from "../util/checks.ts";
import { stoppable } from "../util/stoppable.ts";
import { Parser } from "./_parser.ts";
import type { RecordedEvent } from "./recorded_event.ts";

/**
 * Streams the events of a recording's text, in constant memory. Leaving the
 * loop cancels the stream.
 *
 * It ignores a last line that was cut short, events of an unknown kind, a byte
 * order mark, CRs and blank lines. Other damage throws a `SyntaxError` with the
 * line's number, after the events before it. `name` is what that error calls the
 * recording.
 *
 * @example
 * ```ts
 * import { readRecording } from "@baudwire/serial/recording";
 * import assert from "node:assert/strict";
 *
 * const events = await Array.fromAsync(readRecording(`
 *   {"baudwire":1}
 *   {"time":12.75,"direction":"in","hex":"b562"}
 * `));
 * assert.deepEqual(events[1], {
 *   time: 12.75,
 *   direction: "in",
 *   bytes: Uint8Array.of(0xb5, 0x62),
 * });
 * ```
 */
export function readRecording(
  source: string | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>,
  options: { name?: string } = {},
): AsyncIterableIterator<RecordedEvent> {
  const isStream = source instanceof ReadableStream;
  const isIterable = Symbol.asyncIterator in Object(source);
  if (typeof source !== "string" && !isStream && !isIterable) {
    refuse("a recording", source, "its text, or a ReadableStream of its bytes");
  }
  return stoppable(async function* (returned) {
    const parser = new Parser(options.name);
    const events = typeof source === "string"
      ? parser.parseAll(source)
      : parser.parseChunks(isStream ? chunksOf(source, returned) : source);
    for await (const { line: _, ...event } of events) yield event;
  });
}

/** `returned` ends a read that waits. */
async function* chunksOf(
  stream: ReadableStream<Uint8Array>,
  returned: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  const cancel = (): Promise<void> => reader.cancel().catch(() => {});
  returned.addEventListener("abort", cancel);
  try {
    for (let next; !(next = await reader.read()).done;) yield next.value;
  } finally {
    await cancel();
  }
}
