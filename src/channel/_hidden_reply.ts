import { Decoder, NEED_MORE } from "../framing/engine/decoder.ts";
import { InputBuffer } from "../framing/engine/input_buffer.ts";
import { IGNORE, type Recipe, type Wire } from "../framing/engine/recipe.ts";

/** A shorter frame, such as an empty line, stands in other data by chance. */
const MIN_VERIFIED_LENGTH = 3;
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
  if (frame.length < MIN_VERIFIED_LENGTH) return false;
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

/** The messages in `bytes`, were no more to come. No handler is called. */
function* decodeCut(
  recipe: Recipe,
  bytes: Uint8Array,
  time: number,
): Generator<[unknown, Wire]> {
  const input = new InputBuffer();
  input.append(bytes, time);
  const decoder = new Decoder({ ...recipe, handlers: [IGNORE] }, input);
  for (let message; (message = decoder.next("cut")) !== NEED_MORE;) {
    yield [message, decoder.wire];
  }
}
