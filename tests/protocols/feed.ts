import assert from "node:assert/strict";
import { FrameDecoderStream } from "../../src/framing/mod.ts";
import { join } from "../support/bytes.ts";

/** The messages and, in their places, the errors of input cut into `chunks`. */
export function feed(framing, chunks) {
  const stream = new FrameDecoderStream(withErrors(framing));
  return Array.fromAsync(ReadableStream.from(chunks).pipeThrough(stream));
}

export function withErrors(framing) {
  return framing.recover(({ reason, bytes }) => ({ reason, bytes }));
}

export function bytewise(bytes) {
  return Array.from(bytes, (_, at) => bytes.subarray(at, at + 1));
}

/**
 * Asserts what `parts` decode to, whole and byte by byte. A string in
 * `expected` is the reason of an error.
 */
export async function assertDecodes(framing, parts, expected) {
  const input = join(...parts);
  const whole = withErrors(framing).decode(input);
  assert.deepEqual(whole.map((result) => result.reason ?? result), expected);
  assert.deepEqual(await feed(framing, bytewise(input)), whole);
}

/** The first message of `bytes`, which must come though the input stays open. */
export async function firstMessage(framing, bytes) {
  const { readable, writable } = new FrameDecoderStream(framing);
  const reader = readable.getReader();
  const written = writable.getWriter().write(bytes).catch(() => {});
  const { value } = await reader.read();
  await reader.cancel();
  await written;
  return value;
}
