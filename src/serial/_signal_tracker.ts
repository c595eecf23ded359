import type { InputSignals } from "../port/serial_settings.ts";
import { CHANGES_MODULUS, type LineSample } from "./_native_values.ts";

/** How far a driver's counts may lag its levels. USB reports them separately. */
const MAX_LAG = 100;

/** The levels of a sample. */
export function levelsOf(sample: readonly LineSample[]): InputSignals {
  const entries = sample.map(({ name, level }) => [name, level]);
  return Object.fromEntries(entries);
}

/**
 * Turns samples of the input lines into changes. The driver's counts reveal the
 * pulses that began and ended between two samples.
 */
export class SignalTracker {
  #previous: readonly LineSample[];
  /** By line: changes that were reported before they were counted, and when. */
  readonly #ahead: { changes: number; since: number }[];

  constructor(first: readonly LineSample[]) {
    this.#previous = first;
    this.#ahead = first.map(() => ({ changes: 0, since: 0 }));
  }

  /**
   * The states since the last sample, in order. Lines that changed in the same
   * interval change together, as nothing tells which was first.
   */
  advance(sample: readonly LineSample[], now: number): InputSignals[] {
    const flips = sample.map((line, i) => this.#flips(i, line, now));
    const before = this.#previous;
    this.#previous = sample;
    return Array.from(
      { length: Math.max(...flips) },
      (_, step) =>
        levelsOf(before.map((line, i) => {
          const isFlipped = Math.min(step + 1, flips[i]) % 2 === 1;
          return { ...line, level: line.level !== isFlipped };
        })),
    );
  }

  /** The fewest changes that explain both the count and the level. */
  #flips(index: number, line: LineSample, now: number): number {
    const [before, ahead] = [this.#previous[index], this.#ahead[index]];
    // Some are never counted: a UART counts only the end of a ring.
    if (now - ahead.since > MAX_LAG) ahead.changes = 0;
    const counted = (line.changes - before.changes) & (CHANGES_MODULUS - 1);
    const unexplained = counted - ahead.changes;
    const parity = Number(line.level !== before.level);
    const flips = parity +
      2 * Math.max(Math.ceil((unexplained - parity) / 2), 0);
    ahead.changes = flips - unexplained;
    if (flips > 0) ahead.since = now;
    return flips;
  }
}
