import { concat, matchLength } from "../../util/bytes.ts";
import { checkString } from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { recipeOf, type Step } from "../engine/recipe.ts";
import { lineShortcut } from "../engine/shortcut.ts";
import { FrameError } from "../frame_error.ts";
import { Framing, framingFrom } from "../framing.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "../options.ts";
import type { Scanner } from "../scanner.ts";
import { type TextCodec, textCodec, type TextOptions } from "../text_codec.ts";
import { separatedScanner } from "./_separated.ts";

/** Options of {@linkcode lines}. */
export interface LinesOptions extends FramingOptions, TextOptions {
  /**
   * Unset: reads LF or CRLF and writes LF. "any": also reads a lone CR, at
   * once, and writes CRLF (an LF may be left over, so not before binary data).
   * Any other string is the exact line end both ways.
   */
  newline?: string;
  /**
   * What is written, where it differs: a modem answers with CRLF but wants CR.
   */
  writeNewline?: string;
}

/**
 * Text lines, without their ends. Empty lines are kept. A last line with no end
 * is delivered when the input ends cleanly or falls `idle`, and never when the
 * device vanished.
 *
 * @example
 * ```ts
 * import { lines } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const input = new TextEncoder().encode("20°C\r\n\nOK");
 * assert.deepEqual(lines().decode(input), ["20°C", "", "OK"]);
 * ```
 */
export function lines(options: LinesOptions = {}): Framing<string> {
  const { newline } = options;
  if (newline !== undefined && checkString("newline", newline) === "") {
    throw new RangeError(
      'Cannot use "" as newline: give the line end, or "any", or leave it out',
    );
  }
  const writeNewline = checkString(
    "writeNewline",
    options.writeNewline ?? (newline === "any" ? "\r\n" : newline ?? "\n"),
  );
  const codec = textCodec(options);
  const maxLength = maxLengthOf(options);
  const writtenEnd = codec.encode(writeNewline);
  const ends = endsToRefuse(newline, writeNewline);

  const scanned = new Framing({
    ...options,
    maxLength: Infinity,
    scanner: lineScanner(codec, newline, maxLength),
  });
  const shortcut = newline === undefined && codec.extendsAscii
    ? () => lineShortcut(maxLength)
    : undefined;
  const decode: Step = (line) =>
    typeof line === "string" ? line : codec.decode(line as Uint8Array);

  return framingFrom<string, never>({
    ...recipeOf(scanned),
    steps: [decode],
    shortcut,
  })
    .withEncoder((line: string) => {
      const bytes = checkMessage(codec.encode(line), maxLength);
      const whole = line + writeNewline;
      const held = ends.find((end) => {
        const at = whole.indexOf(end);
        return at !== -1 && at < line.length;
      });
      if (held === undefined) return concat([bytes, writtenEnd]);
      throw new FrameError(
        `Cannot encode the line: ${describe(held)} would end it early; ` +
          "write one line at a time, and choose its end with writeNewline",
        { reason: "malformed", bytes },
      );
    });
}

/** What must not begin inside a line that is written. */
function endsToRefuse(
  newline: string | undefined,
  writeNewline: string,
): string[] {
  // With no end to add, the caller writes the ends.
  if (writeNewline === "") return [];
  if (newline === undefined) return [writeNewline, "\n", "\r\n"];
  return newline === "any"
    ? [writeNewline, "\n", "\r"]
    : [writeNewline, newline];
}

function lineScanner(
  { encode, unit }: TextCodec,
  newline: string | undefined,
  maxLength: number,
): () => Scanner<Uint8Array> {
  const cr = encode("\r");
  const lf = encode("\n");
  if (newline !== "any") {
    const separator = newline === undefined
      ? { end: lf, lead: cr, unit }
      : { end: encode(newline), unit };
    return () => separatedScanner(separator, maxLength);
  }
  return () => {
    const scan = separatedScanner({ end: lf, otherEnd: cr, unit }, maxLength);
    // The LF of a CRLF is padding even when it is there in time, or the wire
    // bytes of a line would depend on the chunks.
    let afterCr = false;
    return (bytes, last) => {
      if (afterCr) {
        if (bytes.length < unit && !last) return undefined;
        afterCr = false;
        if (matchLength(bytes, 0, lf) === unit) return { length: unit };
      }
      const answer = scan(bytes, last);
      afterCr = answer !== undefined && answer.length >= unit &&
        matchLength(bytes, answer.length - unit, cr) === unit;
      return answer;
    };
  };
}
