import { PREVIEW_LENGTH, showBytes } from "../../util/describe.ts";

/** Bytes in a row that were given up. */
interface Run {
  end: number;
  why: string;
  /** `why` is only that they are noise, which a later reason replaces. */
  noise: boolean;
  /** The first of them. */
  bytes: number[];
}

const MAX_RUNS = 8;

/** The latest input that was given up and why, for the message of a timeout. */
export class Discards {
  #runs: Run[] = [];
  /** The run that adjacent bytes join. */
  #open: Run | undefined;

  /** Notes `length` bytes at `offset`, which begin at `bytes[start]`. */
  add(
    { bytes, start, length, offset }: {
      bytes: Uint8Array;
      start: number;
      length: number;
      offset: number;
    },
    why: string,
    noise = false,
  ): void {
    let run = this.#open;
    if (run?.end !== offset) {
      run = this.#open = { end: offset, why, noise, bytes: [] };
      if (this.#runs.push(run) > MAX_RUNS) this.#runs.shift();
    } else if (run.noise && !noise) Object.assign(run, { why, noise });
    run.end += length;
    for (let i = 0; i < length && run.bytes.length <= PREVIEW_LENGTH; i++) {
      run.bytes.push(bytes[start + i]);
    }
  }

  /** What is given up from now on is reported apart from what was before. */
  split(): void {
    this.#open = undefined;
  }

  clear(): void {
    this.#runs = [];
    this.split();
  }

  /** As in `01 03 FF (its checksum does not hold)`, for input past `offset`. */
  describe(offset: number): string | undefined {
    const runs = this.#runs.filter(({ end }) => end > offset);
    const run = runs.find(({ noise }) => !noise) ?? runs[0];
    return run && `${showBytes(Uint8Array.from(run.bytes))} (${run.why})`;
  }
}
