import type { Points } from "../history.ts";

/**
 * The indexes of the points to draw from time `from` to `to`, in `columns`
 * columns of pixels: the lowest and the highest point of each column, so that a
 * spike of one sample is always drawn, and any break. The nearest point beyond
 * each edge is included, so that the curve reaches the edge.
 */
export function thin(
  points: Points,
  from: number,
  to: number,
  columns: number,
): number[] {
  const { times, values, length } = points;
  const [start, end] = [points.indexAt(from), points.indexAfter(to)];
  const width = (to - from) / columns;
  const indexes = start > 0 ? [start - 1] : [];
  const keep = (index: number) => {
    if (index > (indexes.at(-1) ?? -1)) indexes.push(index);
  };
  for (let i = start; i < end;) {
    // Columns lie at fixed times, or else a moving curve would shimmer.
    const edge = (Math.floor(times[i] / width) + 1) * width;
    const next = Math.min(Math.max(points.indexAt(edge), i + 1), end);
    let [low, high, lowAt, highAt] = [Infinity, -Infinity, -1, -1];
    if (i === start) keep(i);
    for (; i < next; i++) {
      const value = values[i];
      if (value < low) low = value, lowAt = i;
      if (value > high) high = value, highAt = i;
    }
    keep(Math.min(lowAt, highAt));
    keep(Math.max(lowAt, highAt));
    if (Number.isNaN(values[i - 1]) || i === end) keep(i - 1);
  }
  if (end < length) keep(end);
  return indexes;
}
