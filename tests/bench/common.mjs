// What the Deno and Node subjects share, so that both do the same work.
import process from "node:process";

export const BAUD_RATE = 115200;
export const WARM_UP = 5000;
const TRIPS = 5000;
const LINES = 2000;
const FLOOD_BYTES = 600_000;
export const FRAMES = 500_000;
const FRAME = 40;
const CHUNK = 4096;

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
}

/** Microseconds for each call of `step`, after a warm-up. */
export async function timeEach(step) {
  const times = [];
  for (let i = 0; i < WARM_UP + TRIPS; i++) {
    const start = performance.now();
    await step();
    times.push((performance.now() - start) * 1000);
  }
  return times.slice(WARM_UP);
}

/** Call it for each line: at last it gives the microseconds of CPU for one. */
export function lineMeter() {
  let count = 0;
  let start;
  return () => {
    if (++count === WARM_UP) start = process.cpuUsage();
    if (count < WARM_UP + LINES) return undefined;
    const { user, system } = process.cpuUsage(start);
    return (user + system) / LINES;
  };
}

/** Blocks through the flood; then the percentage that `received` lacks. */
export async function lossInStall(received) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
  await new Promise((resolve) => setTimeout(resolve, 500));
  return 100 * (1 - received() / FLOOD_BYTES);
}

/** What each format has among the letters of its frame: `[offset, bytes]`. */
const FRAME_PARTS = {
  lines: [[39, [0x0a]]],
  delimited: [[39, [0]]],
  // To npm it is a start byte and a length; to us, a length of 16 bits.
  lengthPrefixed: [[0, [0, 38]]],
  // A sync, the data's length, and CRC-16/MODBUS, which npm does not verify.
  packets: [[0, [0xaa, 36]], [38, [0xd9, 0x15]]],
  slip: [[39, [0xc0]]],
  slipEscaped: [[9, [0xdb, 0xdc]], [25, [0xdb, 0xdd]], [39, [0xc0]]],
};

/** `count` frames of 40 bytes on the wire, in chunks of 4 KiB. */
export function frameChunks(format, count) {
  const frame = new Uint8Array(FRAME).map((_, i) => 0x41 + i % 26);
  for (const [offset, bytes] of FRAME_PARTS[format]) frame.set(bytes, offset);
  const wire = new Uint8Array(FRAME * count);
  for (let at = 0; at < wire.length; at += FRAME) wire.set(frame, at);
  return split(wire, CHUNK);
}

export function split(bytes, size) {
  return Array.from(
    { length: Math.ceil(bytes.length / size) },
    (_, i) => bytes.subarray(i * size, (i + 1) * size),
  );
}

/** In seconds. With BENCH_CLOCK=cpu, the CPU time of all threads. */
function clock() {
  if (process.env.BENCH_CLOCK !== "cpu") return performance.now() / 1000;
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Frames a second in one `pass`, which returns its count, after a first. */
export async function frameRate(pass, expected) {
  await pass();
  const start = clock();
  const count = await pass();
  const rate = count / (clock() - start);
  if (count !== expected) throw new Error(`${count} of ${expected} frames`);
  return rate;
}

/** Runs the measure that the command line names, and prints its result. */
export async function run(measures) {
  const [name, ...args] = process.argv.slice(2);
  const result = await measures[name](...args);
  console.log(result);
  // The idle measures are taken from outside, until this process is killed.
  if (name !== "idle") process.exit(0);
}
