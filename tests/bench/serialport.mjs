// npm serialport on Node, used in its quickest way: through "data" events.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createRequire } from "node:module";
import process from "node:process";
import {
  BAUD_RATE,
  frameChunks,
  frameRate,
  FRAMES,
  lineMeter,
  lossInStall,
  quantile,
  run,
  timeEach,
} from "./common.mjs";

const peer = createRequire(new URL("../../.cache/bench/", import.meta.url))(
  "serialport",
);
const BYTE = Buffer.from("x");

async function open(path) {
  const port = new peer.SerialPort({ path, baudRate: BAUD_RATE });
  await once(port, "open");
  return port;
}

await run({
  async roundTrip(path) {
    const port = await open(path);
    let answered;
    port.on("data", () => answered());
    const trip = () =>
      new Promise((resolve) => {
        answered = resolve;
        port.write(BYTE);
      });
    return quantile(await timeEach(trip), 0.5);
  },

  async lineCpu(path) {
    const port = await open(path);
    const meter = lineMeter();
    port.write(BYTE);
    return new Promise((resolve) => {
      port.pipe(new peer.ReadlineParser()).on("data", () => {
        const result = meter();
        if (result !== undefined) resolve(result);
      });
    });
  },

  async stall(path) {
    const port = await open(path);
    let received = 0;
    port.on("data", (chunk) => received += chunk.length);
    await new Promise((resolve) => port.write(BYTE, resolve));
    return lossInStall(() => received);
  },

  async idle(...paths) {
    for (const path of paths) {
      const port = await open(path);
      port.write("hello\n");
      await once(port.pipe(new peer.ReadlineParser()).resume(), "data");
    }
    globalThis.gc();
    return process.memoryUsage().rss;
  },

  frames(format, ...flags) {
    const loop = flags.includes("loop");
    // Else a loop would get the frames joined together again.
    const stream = { readableObjectMode: loop };
    const create = {
      lines: () => new peer.ReadlineParser(stream),
      delimited: () => new peer.DelimiterParser({ delimiter: [0], ...stream }),
      lengthPrefixed: () => new peer.PacketLengthParser({ delimiter: 0 }),
      packets: () => new peer.PacketLengthParser({ packetOverhead: 4 }),
      slip: () => new peer.SlipDecoder(),
      slipEscaped: () => new peer.SlipDecoder(),
    }[format];
    const chunks = frameChunks(format, FRAMES).map((c) => Buffer.from(c));
    return frameRate(async () => {
      const parser = create();
      let count = 0;
      // Some parsers end with an empty chunk.
      const take = (frame) => count += Math.sign(frame.length);
      const feed = async () => {
        for (const chunk of chunks) {
          if (!parser.write(chunk)) await once(parser, "drain");
        }
        parser.end();
      };
      if (loop) {
        feed();
        for await (const frame of parser) take(frame);
      } else await Promise.all([once(parser.on("data", take), "end"), feed()]);
      return count;
    }, FRAMES);
  },
});
