// Ports and framings are Web Streams, so they compose with the standard
// library: this merges two sensors, and takes six readings within a deadline.
//
//   deno run examples/std_pipeline.ts
import { deadline, delay } from "@std/async";
import {
  LimitedTransformStream,
  mergeReadableStreams,
  TextLineStream,
} from "@std/streams";
import { FrameDecoderStream, lengthPrefixed } from "@baudwire/serial";
import { portPair } from "@baudwire/serial/testing";

const text = portPair();
const binary = portPair();
const records = lengthPrefixed("u8").map(([percent]) => `humidity ${percent}`);

const readings = mergeReadableStreams(
  text.host.readable
    .pipeThrough(new TextDecoderStream())
    .pipeThrough(new TextLineStream()),
  binary.host.readable.pipeThrough(new FrameDecoderStream(records)),
).pipeThrough(new LimitedTransformStream<string>(6));

const sensors = (async () => {
  for (let i = 0; i < 3; i++) {
    await text.device.writeLine(`temperature ${20 + i}`);
    await binary.device.write([1, 40 + i]);
    await delay(10);
  }
  await Promise.all([text.device.close(), binary.device.close()]);
})();

for (const reading of await deadline(Array.fromAsync(readings), 10_000)) {
  console.log(reading);
}
await sensors;
