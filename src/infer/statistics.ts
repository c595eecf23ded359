/** How often each of `values` occurs. */
export function tally(values: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

/** The commonest of `values`, and how often it occurs. */
export function mode(values: number[]): [value: number, count: number] {
  // For a few values, counting again is quicker than a map.
  const counts = values.length > 32 ? new Map<number, number>() : undefined;
  let best = NaN, most = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    let count = 1;
    if (counts) counts.set(value, count += counts.get(value) ?? 0);
    else for (let j = 0; j < i; j++) if (values[j] === value) count++;
    if (count > most) [best, most] = [value, count];
  }
  return [best, most];
}

/** At most `count` of `items`, evenly spread. */
export function spread<T>(items: readonly T[], count: number): readonly T[] {
  if (items.length <= count) return items;
  const step = items.length / count;
  return range(0, count - 1).map((i) => items[Math.floor(i * step)]);
}

/** The `count` items with the highest scores, best first. */
export function top<T>(
  items: readonly T[],
  count: number,
  score: (item: T) => number,
): T[] {
  return items.map((item) => ({ item, score: score(item) }))
    .sort((a, b) => b.score - a.score).slice(0, count).map(({ item }) => item);
}

/** The first of the items that have the same key. */
export function unique<T>(items: readonly T[], key: (item: T) => unknown): T[] {
  const seen = new Set<unknown>();
  return items.filter((item) => seen.size < seen.add(key(item)).size);
}

/** The whole numbers from `from` to `to`, both included. */
export function range(from: number, to: number): number[] {
  const numbers = [];
  for (let n = from; n <= to; n++) numbers.push(n);
  return numbers;
}

/**
 * How unlikely it is to get `hits` in `tries` by luck, in bits, where one try
 * succeeds with the probability `chance`.
 */
export function surprise(hits: number, tries: number, chance: number): number {
  const rate = hits / tries;
  if (!(rate > chance)) return 0;
  const misses = tries - hits;
  return hits * Math.log2(rate / chance) +
    (misses && misses * Math.log2((1 - rate) / (1 - chance)));
}

/**
 * The byte that nearly all of `places` have in `bytes`, if there is one. The
 * few others are taken for damage.
 */
export function constantAt(
  bytes: Uint8Array,
  places: readonly number[],
  share = 0.96,
): number | undefined {
  const values = places.map((at) => bytes[at]).filter((b) => b !== undefined);
  const [value, count] = mode(values);
  const allowed = Math.max(values.length * (1 - share), +(values.length >= 10));
  return count > 0 && values.length - count <= allowed ? value : undefined;
}

/**
 * From 0 to about 1: how much the bytes at `places` differ. Where readings change
 * slowly, a checksum differs most, and so shows where frames end.
 */
export function variety(bytes: Uint8Array, places: readonly number[]): number {
  const values = places.slice(0, 48).map((at) => bytes[at] ?? 0);
  // A reading takes many values too, but in small steps. Random ones are 64.
  const steps = values.slice(1)
    .reduce(
      (sum, value, i) => sum + Math.abs(value - values[i] << 24 >> 24),
      0,
    );
  return Math.sqrt(new Set(values).size * steps / 64) / values.length;
}

/** The probability that a byte is the same as the one before it. */
export function repeatRate(bytes: Uint8Array): number {
  const repeats = bytes.filter((byte, i) => byte === bytes[i + 1]).length;
  return Math.max(repeats / bytes.length, 1 / 256);
}
