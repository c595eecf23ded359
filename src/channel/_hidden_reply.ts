import { Decoder, NEED_MORE } from "../framing/engine/decoder.ts";
import { InputBuffer } from "../framing/engine/input_buffer.ts";
import {
  checkedOf,
  IGNORE,
  type Recipe,
  type Step,
} from "../framing/engine/recipe.ts";

/**
 * A stray byte can look like the start of a long frame, and so hide a reply for
 * as long as the line is silent. This gives up the incomplete frames in a copy
 * of `bytes`, and returns where the last message that `answers` begins, or -1.
 * One without a checksum does not count: it may be a part of a longer frame that
 * only pauses.
 */
export function findHiddenReply<In>(
  recipe: Recipe,
  bytes: Uint8Array,
  time: number,
  answers: (message: In, at: number) => boolean,
): number {
  const isChecked = checkedOf(recipe);
  let checked = false;
  const note: Step = (message) => {
    checked = isChecked(message);
    return message;
  };
  const input = new InputBuffer();
  input.append(bytes, time);
  // No handler is called, and time stands still, so that no `idle` ends a frame.
  const decoder = new Decoder<In>(
    { ...recipe, steps: [note, ...recipe.steps], handlers: [IGNORE] },
    input,
    () => time,
  );
  let found = -1;
  for (let message; (message = decoder.next("cut")) !== NEED_MORE;) {
    const { offset } = decoder.wire;
    if (checked && answers(message as In, offset)) found = offset;
  }
  return found;
}
