import type { Port } from "../port/port.ts";
import { SerialPort } from "../port/serial_port.ts";
import { checkBytes, checkInteger, checkLimit } from "../util/checks.ts";
import { seededRandom } from "../util/seeded_random.ts";
import { cancellable, sleep, type WaitOptions } from "../util/wait.ts";

/** Options of {@linkcode replay}. `timeout` covers the whole call. */
export interface ReplayOptions extends WaitOptions {
  /**
   * The pace, at ten bits a byte; `Infinity` for none. Default: a serial port's
   * own rate, or else 115200.
   */
  baudRate?: number;
  /** The largest piece, in bytes. Default 64. */
  maxChunk?: number;
  /** The same seed gives the same pieces. Default 1. */
  seed?: number;
}

/**
 * Writes bytes as a wire would deliver them: paced, in pieces of seeded random
 * size. It rejects as a write does if the port ends first.
 *
 * @example
 * ```ts
 * import { portPair, replay } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * const recording = new TextEncoder().encode("21.5\r\n21.6\r\n");
 * const playing = replay(device, recording, { baudRate: 9600, maxChunk: 3 });
 * assert.equal(await host.readLine(), "21.5");
 * assert.equal(await host.readLine(), "21.6");
 * await playing;
 * ```
 */
export async function replay(
  port: Port,
  bytes: Uint8Array,
  options: ReplayOptions = {},
): Promise<void> {
  const {
    baudRate = port instanceof SerialPort ? port.settings.baudRate : 115200,
    maxChunk = 64,
    seed = 1,
  } = options;
  checkBytes("bytes", bytes);
  checkLimit("baudRate", baudRate, 1);
  checkInteger("maxChunk", maxChunk, 1);
  const random = seededRandom(seed);

  const play = async (signal: AbortSignal): Promise<void> => {
    const ended = AbortSignal.any([signal, port.closeSignal]);
    const start = performance.now();
    for (let at = 0; at < bytes.length;) {
      const size = 1 + Math.floor(random() * maxChunk);
      const piece = bytes.subarray(at, at + size);
      at += piece.length;
      // A piece is due when its last bit would have arrived.
      const wait = start + at * 10_000 / baudRate - performance.now();
      if (wait > 0) await sleep(wait, ended);
      await port.write(piece, { signal });
    }
  };
  await cancellable(`replay to ${port.address}`, options, play, () => {});
}
