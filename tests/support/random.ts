import { seededRandom } from "../../src/util/seeded_random.ts";

/** Seeded choices for property tests. */
export class Random {
  #next;

  constructor(seed: number) {
    this.#next = seededRandom(seed);
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number) {
    return min + Math.floor(this.#next() * (max - min + 1));
  }

  chance(probability: number) {
    return this.#next() < probability;
  }

  pick<T>(choices: ArrayLike<T>) {
    return choices[this.int(0, choices.length - 1)];
  }

  bytes(length: number) {
    return new Uint8Array(length).map(() => this.int(0, 255));
  }

  /** `bytes` cut into pieces of 1 to `maxChunk`. */
  chunks(bytes: Uint8Array, maxChunk: number) {
    const pieces = [];
    for (let at = 0; at < bytes.length;) {
      pieces.push(bytes.subarray(at, at += this.int(1, maxChunk)));
    }
    return pieces;
  }
}
