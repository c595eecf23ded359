import {
  type BytePattern,
  concat,
  patternBytes,
  seekPattern,
} from "../../util/bytes.ts";
import { extend } from "../engine/extend.ts";
import { delimiterShortcut } from "../engine/shortcut.ts";
import { FrameError } from "../frame_error.ts";
import { type ByteFraming, Framing } from "../framing.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "../options.ts";
import { separatedScanner } from "./_separated.ts";

/**
 * What lies between delimiters. Empty and last frames as in `lines`.
 *
 * @example
 * ```ts
 * import { delimited } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const words = delimited([0]).text();
 * assert.deepEqual(words.encode("on"), Uint8Array.of(0x6f, 0x6e, 0));
 * assert.deepEqual(words.decode(Uint8Array.of(0x61, 0, 0x62, 0)), ["a", "b"]);
 * ```
 */
export function delimited(
  delimiter: BytePattern,
  options?: FramingOptions,
): ByteFraming {
  const end = patternBytes("delimiter", delimiter);
  const maxLength = maxLengthOf(options);
  const framing = new Framing({
    ...options,
    maxLength: Infinity,
    scanner: () => separatedScanner({ end, unit: 1 }, maxLength),
    encode(message: Uint8Array) {
      const wire = concat([checkMessage(message, maxLength), end]);
      const at = seekPattern(wire, end, 0);
      if (at === message.length) return wire;
      throw new FrameError(
        `Cannot encode the message: the delimiter would begin at its byte ${at}; ` +
          "for any bytes, use lengthPrefixed, slip or cobs",
        { reason: "malformed", bytes: message },
      );
    },
  }) as ByteFraming;
  if (end.length > 1) return framing;
  const shortcut = delimiterShortcut(end[0], maxLength);
  return extend(framing, {
    shortcut: () => shortcut,
  });
}
