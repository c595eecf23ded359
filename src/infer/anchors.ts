import { range, top, variety } from "./statistics.ts";

/** One or two bytes that may stand at the same place in every packet. */
export interface Anchor {
  /** Where it occurs, in order. */
  places: number[];
  /** The share of all places at which it occurs. */
  density: number;
  /**
   * For each offset, the first place at or after it. Past the last place it is
   * the sample's length. It is valid until the next anchor is made.
   */
  next: Int32Array;
}

const MIN_COUNT = 4;
/** A packet has at least three bytes. */
const MAX_DENSITY = 0.34;
const SINGLES = 96;
const PAIRS = 32;

/**
 * The commonest bytes, and pairs that belong together. With `firsts`, only those that
 * begin with one of them.
 */
export function* anchorsOf(
  sample: Uint8Array,
  firsts: number[] = range(0, 255),
): Generator<Anchor> {
  const { length } = sample;
  const byByte: number[][] = range(0, 255).map(() => []);
  sample.forEach((byte, at) => byByte[byte].push(at));
  const singles = firsts.map((byte) => byByte[byte]);
  const pairs = singles.flatMap((places) =>
    [...Map.groupBy(places, (at) => sample[at + 1]).values()]
      .filter((pair) => pair.length >= MIN_COUNT && pair.length < places.length)
  );
  const next = new Int32Array(length + 1);
  const bond = (pair: number[]): number => {
    const [a, b] = [0, 1].map((i) => byByte[sample[pair[0] + i]].length);
    return pair.length * Math.log(pair.length * length / (a * b));
  };
  const bonded = top(pairs, 16 * PAIRS, bond);
  const afterChecksum = (pair: number[]): number =>
    bond(pair) * variety(sample, pair.map((at) => at - 1)) ** 2;
  const chosen = new Set([
    ...bonded.slice(0, PAIRS),
    ...top(bonded, PAIRS / 2, afterChecksum),
    ...top(singles, SINGLES, (places) => places.length),
  ]);
  for (const places of chosen) {
    const density = places.length / length;
    if (places.length < MIN_COUNT || density > MAX_DENSITY) continue;
    let from = 0;
    for (const at of [...places, length]) next.fill(at, from, from = at + 1);
    yield { places, density, next };
  }
}
