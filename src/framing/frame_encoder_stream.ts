import { recipeOf } from "./engine/recipe.ts";
import type { Framing } from "./framing.ts";

/**
 * Messages in, wire bytes out, one chunk for each.
 *
 * @example
 * ```ts
 * import { FrameEncoderStream, lines } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const wire = ReadableStream.from(["a", "b"])
 *   .pipeThrough(new FrameEncoderStream(lines()));
 * assert.equal(await new Response(wire).text(), "a\nb\n");
 * ```
 */
export class FrameEncoderStream<Out>
  extends TransformStream<Out, Uint8Array<ArrayBuffer>> {
  /** Makes a stream that encodes with `framing`. */
  constructor(framing: Framing<unknown, Out>) {
    recipeOf(framing);
    super({
      transform: (message, controller) =>
        controller.enqueue(framing.encode(message)),
    });
  }
}
