import { fromUtf16 } from "../../../capture/mod.ts";
import { FrameDecoderStream, lines } from "../../../framing/mod.ts";
import { matchLength } from "../../../util/bytes.ts";
import { withoutLineEnd } from "../../../util/escape.ts";
import { Source } from "../../input/source.ts";

const BYTE_ORDER_MARK = Uint8Array.of(0xef, 0xbb, 0xbf);

/** The lines of standard input, without their ends. Bytes need not be UTF-8. */
export async function* inputLines(
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const source = await Source.open("-", signal);
  const framing = lines({ newline: "any", maxLength: 1024 * 1024 }).raw();
  const all = ReadableStream.from(fromUtf16(source.chunks(signal), () => {}))
    .pipeThrough(new FrameDecoderStream(framing), { preventCancel: true });
  let isFirst = true;
  for await (const line of all) {
    const hasMark = isFirst && matchLength(line, 0, BYTE_ORDER_MARK) === 3;
    isFirst = false;
    yield withoutLineEnd(line.subarray(hasMark ? 3 : 0));
  }
}
