// The subject under test. Each measure runs in a process of its own.
import process from "node:process";
import {
  checksums,
  delimited,
  type Framing,
  lengthPrefixed,
  lines,
  oneOf,
  openSerial,
  packets,
  portFromStreams,
  slip,
} from "../../mod.ts";
import { nmea, rtcm3, ubx } from "../../src/protocols/mod.ts";
import {
  BAUD_RATE,
  frameChunks,
  frameRate,
  FRAMES,
  lineMeter,
  lossInStall,
  quantile,
  run,
  split,
  timeEach,
} from "./common.mjs";

const open = (path: string) => openSerial(path, { baudRate: BAUD_RATE });
const { gc } = globalThis as unknown as { gc(): void };
const BYTE = Uint8Array.of(0x78);

async function countFrames(
  framing: Framing<unknown, never>,
  chunks: Iterable<Uint8Array>,
) {
  await using port = portFromStreams({ readable: ReadableStream.from(chunks) });
  let count = 0;
  for await (const _ of port.frames(framing)) count++;
  return count;
}

/** The median milliseconds of `work`. */
async function duration(work: () => Promise<unknown>) {
  const times = [];
  for (let i = 0; i < 9; i++) {
    const start = performance.now();
    await work();
    times.push(performance.now() - start);
  }
  return quantile(times, 0.5);
}

function* repeatedLines(megabytes: number) {
  const chunks = frameChunks("lines", 25_000);
  for (let i = 0; i < megabytes; i++) yield* chunks;
}

await run({
  async roundTrip(path: string) {
    const port = await open(path);
    const trip = () => port.write(BYTE).then(() => port.read());
    return quantile(await timeEach(trip), 0.5);
  },

  async lineCpu(path: string) {
    const port = await open(path);
    const meter = lineMeter();
    await port.write(BYTE);
    for await (const _ of port.lines()) {
      const result = meter();
      if (result !== undefined) return result;
    }
  },

  async stall(path: string) {
    const port = await open(path);
    await port.write(BYTE);
    return await lossInStall(() => port.readAvailable().length);
  },

  async abort(path: string) {
    const port = await open(path);
    const times: number[] = [];
    await timeEach(async () => {
      const controller = new AbortController();
      const read = port.readLine({ signal: controller.signal });
      await new Promise((resolve) => setImmediate(resolve));
      const start = performance.now();
      controller.abort();
      await read.catch(() => times.push((performance.now() - start) * 1000));
    });
    return quantile(times.slice(times.length / 2), 0.99);
  },

  /** Each port has been used once, and has a read waiting. */
  async idle(...paths: string[]) {
    for (const path of paths) {
      const port = await open(path);
      await port.writeLine("hello");
      await port.readLine();
      port.readLine();
    }
    gc();
    return process.memoryUsage().rss;
  },

  frames(format: string, ...flags: string[]) {
    const options = { shareBuffer: flags.includes("share") };
    const framing = {
      lines: lines(),
      delimited: delimited([0], options),
      lengthPrefixed: lengthPrefixed("u16be"),
      packets: packets({
        sync: [0xAA],
        length: { offset: 1, type: "u8", add: 4 },
        checksum: checksums.crc16Modbus,
        maxLength: 259,
      }),
      slip: slip(),
      slipEscaped: slip(),
    }[format]!;
    const chunks = frameChunks(format, FRAMES);
    return frameRate(() => countFrames(framing, chunks), FRAMES);
  },

  mixed(path: string, frames: string, share?: string) {
    const framing = oneOf({ nmea: nmea(), ubx: ubx(), rtcm3: rtcm3() }, {
      shareBuffer: share !== undefined,
    }).raw();
    const copies = Math.ceil(FRAMES / Number(frames));
    const recording = split(Deno.readFileSync(path), 4096);
    const chunks = Array(copies).fill(recording).flat();
    const expected = copies * Number(frames);
    return frameRate(() => countFrames(framing, chunks), expected);
  },

  manyPorts(...paths: string[]) {
    return duration(() =>
      Promise.all(paths.map(async (path) => {
        await using port = await open(path);
        for (let i = 0; i < 20; i++) {
          await port.writeLine("hello");
          await port.readLine();
        }
      }))
    );
  },

  bigFrame(length: string) {
    const chunks = split(new Uint8Array(Number(length)).fill(1), 64);
    const framing = delimited([0], { maxLength: Number(length) });
    return duration(() => countFrames(framing, chunks));
  },

  longInput(megabytes: string) {
    return duration(() =>
      countFrames(lines(), repeatedLines(Number(megabytes)))
    );
  },

  /** The most bytes in use after a collection, at ten points of the input. */
  async longInputMemory(megabytes: string) {
    let most = 0;
    function* sampled() {
      for (let i = 0; i < 10; i++) {
        yield* repeatedLines(Number(megabytes) / 10);
        // Buffers are freed during the next collection.
        gc();
        gc();
        const { heapUsed, external } = process.memoryUsage();
        most = Math.max(most, heapUsed + external);
      }
    }
    await countFrames(lines(), sampled());
    return most;
  },
});
