/** Runs a framing over an input that is no port. */
import { type Framing, PortError, portFromStreams } from "../../mod.ts";
import { Decoder, NEED_MORE, PAUSED } from "../framing/decoder.ts";
import { InputBuffer } from "../framing/input_buffer.ts";
import { Pacer } from "../framing/pacer.ts";
import { recipeOf } from "../framing/recipe.ts";
import type { Last } from "../framing/scanner.ts";

/**
 * Gives `take` each message, and waits if it returns a promise. An error of
 * `chunks` is thrown as it is, after the messages before it.
 */
type Feed = <T>(
  chunks: AsyncIterable<Uint8Array>,
  framing: Framing<T, never>,
  take: (message: T) => Promise<void> | undefined,
  signal: AbortSignal,
) => Promise<void>;

/** For a pipe, whose silences are real. */
export const feedLive: Feed = async (chunks, framing, take, signal) => {
  const readable = ReadableStream.from(chunks);
  const port = portFromStreams({ readable }, { bufferSize: 64 * 1024 });
  try {
    for await (const message of port.frames(framing, { signal })) {
      const full = take(message);
      if (full) await full;
    }
  } catch (error) {
    throw error instanceof PortError ? error.cause ?? error : error;
  } finally {
    await port.close();
  }
};

/**
 * For a file. Its clock stands still, or a slow disk or a busy processor would
 * count against the framing's `idle` and `frameTimeout`, and cut frames.
 */
export const feedStored: Feed = async (chunks, framing, take, signal) => {
  const input = new InputBuffer();
  const decoder = new Decoder<Parameters<typeof take>[0]>(
    recipeOf(framing),
    input,
    () => 0,
  );
  const pacer = new Pacer();
  async function drain(end: Last): Promise<void> {
    for (;;) {
      const next = pacer.due() ? PAUSED : decoder.next(end, pacer);
      if (next === NEED_MORE) return;
      const wait = next === PAUSED ? pacer.pause() : take(next);
      if (!wait) continue;
      await wait;
      signal.throwIfAborted();
    }
  }
  let end: Last = "cut";
  try {
    for await (const chunk of chunks) {
      input.append(chunk, 0);
      await drain(false);
    }
    end = "clean";
  } finally {
    if (!signal.aborted) await drain(end);
  }
};
