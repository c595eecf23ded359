import { Taps } from "./engine/taps.ts";

/** Counts since the port was opened. */
export interface PortStats {
  /** Received from the system, a removed echo included. */
  bytesReceived: number;
  /** Taken by the system. */
  bytesWritten: number;
  /** Given up by framings. */
  bytesDiscarded: number;
  /** Times that the receive buffer filled. */
  bufferFull: number;
}

/** Bytes that passed through a port, as `tap` shows them. */
export interface Traffic {
  /** "in" was received, "out" was written. */
  direction: "in" | "out";
  /** A copy, which the listener may keep. */
  bytes: Uint8Array;
  /** When they arrived or left, on the clock of `performance.now()`. */
  time: number;
}

/** Counts a port's traffic, and shows it to its taps. */
export class Meter {
  readonly stats: PortStats = {
    bytesReceived: 0,
    bytesWritten: 0,
    bytesDiscarded: 0,
    bufferFull: 0,
  };
  #taps = new Taps<Traffic>();

  tap(listener: (traffic: Traffic) => void): Disposable {
    return this.#taps.add(listener);
  }

  received(bytes: Uint8Array, time: number): void {
    this.stats.bytesReceived += bytes.length;
    if (this.#taps.size > 0) this.#emit("in", bytes, time);
  }

  /** The first `length` of `bytes` have left. */
  written(bytes: Uint8Array, length: number): void {
    this.stats.bytesWritten += length;
    if (this.#taps.size > 0) {
      this.#emit("out", bytes.subarray(0, length), performance.now());
    }
  }

  #emit(direction: "in" | "out", bytes: Uint8Array, time: number): void {
    if (bytes.length === 0) return;
    this.#taps.emit(() => ({ direction, bytes: new Uint8Array(bytes), time }));
  }
}
