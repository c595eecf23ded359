import { textCodec } from "../framing/text_codec.ts";
import { Counter } from "./_count.ts";
import { FieldError, unfit, withPath } from "./_field_error.ts";
import { layoutOf } from "./_part.ts";
import type { Count, Layout } from "./layout.ts";

/**
 * Text, whose `count` is in bytes. A fixed count is padded with zeros, and read
 * up to the first. `encoding` is as in `Framing.text`; default "utf-8".
 *
 * @example
 * ```ts
 * import { text } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * assert.deepEqual(text(4).encode("v2"), Uint8Array.of(0x76, 0x32, 0, 0));
 * assert.equal(text(4).decode(Uint8Array.of(0x76, 0x32, 0, 0xFF)), "v2");
 * ```
 */
export function text(
  count?: Count,
  options: { encoding?: string } = {},
): Layout<string> {
  const counter = new Counter(count);
  const codec = textCodec({ encoding: options.encoding });
  const { fixed, takesRest } = counter;
  return layoutOf({
    size: fixed,
    takesRest,
    read(input) {
      const bytes = input.view(counter.read(input) ?? input.left);
      return codec.decode(
        fixed === undefined ? bytes : beforeZero(bytes, codec.unit),
      );
    },
    write(output, value) {
      if (typeof value !== "string") throw unfit(value, "a string");
      const bytes = withPath(() => codec.encode(value));
      if (fixed === undefined) counter.write(output, bytes.length, "bytes");
      else if (value.includes("\0")) throw unfit(value, "text without a zero");
      else if (bytes.length > fixed) {
        throw new FieldError(
          `it has ${bytes.length} bytes; use at most ${fixed}`,
        );
      }
      output.append(bytes, fixed);
    },
  });
}

/** The bytes before the first zero character, which has `unit` bytes. */
function beforeZero(bytes: Uint8Array, unit: number): Uint8Array {
  let end = 0;
  while (end < bytes.length && (bytes[end] || bytes[end + unit - 1])) {
    end += unit;
  }
  return bytes.subarray(0, end);
}
