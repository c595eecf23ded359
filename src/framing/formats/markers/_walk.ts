import { matchLength } from "../../../util/bytes.ts";
import type { Last } from "../../scanner.ts";
import type { Stuffing } from "../_stuffing.ts";

/** What a walk stands before. */
export type Stop = "end" | "start" | "bad escape" | "limit" | "more input";

/** Goes through the inside of a frame of `markers`, and can pause anywhere. */
export class MarkerWalk {
  /** The next byte to look at. It is never in the middle of an escape. */
  at = 0;
  /** The escapes before `at`. */
  escapes = 0;
  #start: Uint8Array;
  #end: Uint8Array | undefined;

  constructor(start: Uint8Array, end: Uint8Array | undefined) {
    this.#start = start;
    this.#end = end;
  }

  reset(at: number): void {
    this.at = at;
    this.escapes = 0;
  }

  /** Stops, too, once more than `limit` bytes lie behind it, escapes aside. */
  advance(
    bytes: Uint8Array,
    stuffing: Stuffing | undefined,
    limit: number,
    last: Last,
  ): Stop {
    const start = this.#start;
    const end = this.#end;
    const startByte = start[0];
    const endByte = end ? end[0] : -1;
    const escape = stuffing ? stuffing.escape : -1;
    const { length } = bytes;

    for (let at = this.at;; at++) {
      const bound = Math.min(length, limit + this.escapes + 1);
      let byte = 0;
      for (; at < bound; at++) {
        byte = bytes[at];
        if (byte === endByte || byte === escape || byte === startByte) break;
      }
      this.at = at;
      if (at - this.escapes > limit) return "limit";
      if (at === length) return "more input";

      if (byte === endByte) {
        const matched = matchLength(bytes, at, end!);
        if (matched === end!.length) return "end";
        if (at + matched === length && !last) return "more input";
      }
      if (byte === escape) {
        if (at + 1 === length) return "more input";
        if (stuffing!.meanings[bytes[at + 1]] >= 0) {
          this.escapes++;
          at++;
          continue;
        }
      }
      if (byte === startByte) {
        const matched = matchLength(bytes, at, start);
        if (matched === start.length) return "start";
        if (at + matched === length && !last) return "more input";
      }
      if (byte === escape) return "bad escape";
    }
  }
}
