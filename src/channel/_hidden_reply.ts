import { Decoder, NEED_MORE } from "../framing/engine/decoder.ts";
import { InputBuffer } from "../framing/engine/input_buffer.ts";
import { IGNORE, type Recipe, type Wire } from "../framing/engine/recipe.ts";

/**
 * A frame with fewer bytes, or fewer different ones, may be only markers and
 * escapes. Such a frame, an empty line for one, stands in other data by chance.
 */
const MIN_LENGTH = 4;
const MIN_VALUES = 3;
/** How many bytes of a frame `isVerified` changes, one at a time. */
const MAX_TRIALS = 64;

/**
 * A stray byte can look like the start of a long frame, and so hide a reply for
 * as long as the line is silent. This gives up the incomplete frames in a copy
 * of `bytes`, and returns where the last verified message that `answers`
 * begins, or -1.
 */
export function findHiddenReply<In>(
  recipe: Recipe,
  bytes: Uint8Array,
  time: number,
  answers: (message: In, at: number) => boolean,
): number {
  let found = -1;
  for (const [message, { offset, length }] of decodeCut(recipe, bytes, time)) {
    if (
      answers(message as In, offset) &&
      isVerified(recipe, bytes.subarray(offset, offset + length))
    ) found = offset;
  }
  return found;
}

/**
 * Whether the framing checks every byte of `frame`, as a checksum does. If not,
 * the frame may be a part of a longer one that only pauses. Trying it out works
 * for any scanner, and calls none of the program's conversions.
 */
function isVerified(recipe: Recipe, frame: Uint8Array): boolean {
  if (frame.length < MIN_LENGTH || new Set(frame).size < MIN_VALUES) {
    return false;
  }
  const scanOnly = { ...recipe, steps: [] };
  const step = Math.ceil(frame.length / MAX_TRIALS);
  for (let at = 0; at < frame.length; at += step) {
    const changed = frame.with(at, frame[at] ^ 1);
    for (const [, { length }] of decodeCut(scanOnly, changed, 0)) {
      if (length === frame.length) return false;
    }
  }
  return true;
}

/**
 * The messages in `bytes`, if no more were to come. No handler is called, and
 * time stands still, so that no `idle` ends a frame.
 */
function* decodeCut(
  recipe: Recipe,
  bytes: Uint8Array,
  time: number,
): Generator<[unknown, Wire]> {
  const input = new InputBuffer();
  input.append(bytes, time);
  const decoder = new Decoder(
    { ...recipe, handlers: [IGNORE] },
    input,
    () => time,
  );
  for (let message; (message = decoder.next("cut")) !== NEED_MORE;) {
    yield [message, decoder.wire];
  }
}
