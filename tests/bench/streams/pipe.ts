// Prints the frames a second of CPU time through one `pipeThrough`.
import { delimited, FrameDecoderStream, lines } from "../../../mod.ts";
import { frameChunks, frameRate } from "../common.mjs";

const FRAMES = 1_000_000;
const [subject, format] = Deno.args;
const chunks = frameChunks(format, FRAMES);
const std = subject === "std" && await import(`@std/${"streams"}`);

function frames() {
  const bytes = ReadableStream.from(chunks);
  if (!std) {
    const framing = format === "lines"
      ? lines()
      : delimited([0], { shareBuffer: true });
    return bytes.pipeThrough(new FrameDecoderStream(framing));
  }
  return format === "lines"
    ? bytes.pipeThrough(new TextDecoderStream()).pipeThrough(
      new std.TextLineStream(),
    )
    : bytes.pipeThrough(new std.DelimiterStream(Uint8Array.of(0)));
}

Deno.env.set("BENCH_CLOCK", "cpu");
console.log(
  await frameRate(async () => {
    let count = 0;
    // DelimiterStream ends with an empty frame.
    for await (const frame of frames()) if (frame.length > 0) count++;
    return count;
  }, FRAMES),
);
