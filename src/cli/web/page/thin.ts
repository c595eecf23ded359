import type { Points } from "../history.ts";

/** What was kept of the points from number `start` up to `done`; see `Points.first`. */
interface Thinned {
  width: number;
  start: number;
  done: number;
  numbers: number[];
}

/** A running chart goes on from its last frame, and so reads only the new points. */
const lastFrames = new WeakMap<Points, Thinned>();

/**
 * The indexes of the points to draw from time `from` to `to`, in about `columns`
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
  const { times, values, length, first } = points;
  const [start, end] = [points.indexAt(from), points.indexAfter(to)];
  // Columns lie at fixed times, or else a moving curve would shimmer.
  const width = 2 ** (Math.ceil(4 * Math.log2((to - from) / columns)) / 4);
  const indexes = start > 0 ? [start - 1] : [];
  const keep = (index: number) => {
    if (index > (indexes[indexes.length - 1] ?? -1)) indexes.push(index);
  };
  if (start < end) keep(start);

  let done = start;
  const last = lastFrames.get(points);
  if (
    last?.width === width && last.start <= first + start &&
    last.done > first + start && last.done < first + end
  ) {
    done = last.done - first;
    for (const number of last.numbers) {
      if (number < last.done) keep(number - first);
    }
  }
  for (let i = done; i < end;) {
    // The last column may still grow.
    done = i;
    const edge = (Math.floor(times[i] / width) + 1) * width;
    const next = Math.min(Math.max(points.indexAt(edge), i + 1), end);
    let [low, high, lowAt, highAt] = [Infinity, -Infinity, -1, -1];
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
  lastFrames.set(points, {
    width,
    start: first + start,
    done: first + done,
    numbers: indexes.map((index) => first + index),
  });
  return indexes;
}
