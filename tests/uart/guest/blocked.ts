// For the benchmark: how much input a program loses while it is blocked, beside
// a reader with no thread. It prints a row of JSON for each case.
import { openSerial } from "@baudwire/serial";
import { ACM, BOARD, Probe, UART } from "./hardware.ts";

/** Milliseconds without progress after which a transfer is over. */
const QUIET = 1500;

/** Repeats `step` until it has moved `length` bytes or stops. It never yields. */
function transfer(length: number, step: (rest: number) => number): number {
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  let moved = 0;
  for (let at = performance.now(); performance.now() - at < QUIET;) {
    const count = moved < length ? step(length - moved) : 0;
    if (count > 0) [moved, at] = [moved + count, performance.now()];
    else Atomics.wait(sleeper, 0, 0, 1);
  }
  return moved;
}

/** Like a device without flow control, it drops what is not taken. */
function sendWhileBlocked(from: Probe, length: number): void {
  const piece = new Uint8Array(4096).fill(0x78);
  transfer(length, (rest) => from.write(piece.subarray(0, rest)));
}

async function withBaudwire(path: string, from: Probe, length: number) {
  await using port = await openSerial(path, { baudRate: 115200 });
  sendWhileBlocked(from, length);
  return transfer(Infinity, () => port.readAvailable().length);
}

/** The terminal is still raw from `withBaudwire`. */
function withoutThread(path: string, from: Probe, length: number) {
  using reader = new Probe(path);
  sendWhileBlocked(from, length);
  const buffer = new Uint8Array(4096);
  return transfer(Infinity, () => reader.read(buffer));
}

// 23 kB is two seconds at 115200 baud, and 600 kB two seconds at 3 Mbaud.
const CASES = [
  ["16550", UART, UART, [600_000, 1_600_000]],
  ["cdc-acm", ACM, BOARD, [23_000, 600_000]],
] as const;

Deno.test("blocked", async () => {
  for (const [driver, path, sender, lengths] of CASES) {
    using from = new Probe(sender);
    const args = ["-F", sender, "raw", "-echo"];
    new Deno.Command("stty", { args }).outputSync();
    for (const sent of lengths) {
      const baudwire = await withBaudwire(path, from, sent);
      const plain = withoutThread(path, from, sent);
      console.log(JSON.stringify({ driver, sent, baudwire, plain }));
    }
  }
});
