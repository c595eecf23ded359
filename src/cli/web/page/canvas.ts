/** Curves with axes, drawn by uPlot. It is the only file that knows uPlot. */
import uPlot from "uplot";
import { formatValue } from "./format.ts";

/** The horizontal and the vertical values of the points; NaN breaks the curve. */
export type Curve = [number[], number[]];
export type Range = [number, number];

/** The tick labels of a time axis: a step, its format, and its format on a new day. */
const TIME_LABELS = ([
  [28 * 86_400_000, "{MMM} {YYYY}", null],
  [86_400_000, "{D} {MMM}", null],
  [60_000, "{HH}:{mm}", "{D} {MMM} {HH}:{mm}"],
  [1000, "{HH}:{mm}:{ss}", null],
  [1, "{mm}:{ss}.{fff}", null],
] as const).map(([step, usual, onNewDay]) => {
  return [step, usual, onNewDay, null, onNewDay, null, null, null, 0];
});

/** A curve is busy if it rises and falls by more pixels than this in each column. */
const BUSY = 4;

export interface CanvasOptions {
  /** The names of CSS variables, one for each curve. */
  colours: string[];
  isTime: boolean;
  /** The width of the vertical axis, which charts on one time axis share. */
  axisWidth(needed: number): number;
}

export class Canvas {
  readonly #plot: uPlot;
  #x: Range = [0, 1];
  #y: Range = [0, 1];

  constructor(parent: HTMLElement, options: CanvasOptions) {
    const style = getComputedStyle(parent);
    const colour = (name: string) => () => style.getPropertyValue(name);
    const axis = {
      stroke: colour("--dim"),
      font: `11px ${style.fontFamily}`,
      grid: { stroke: colour("--grid"), width: 1 },
      ticks: { show: false },
      gap: 6,
      values: (_: uPlot, ticks: number[]) => ticks.map(formatValue),
    };
    this.#plot = new uPlot(
      {
        // In this mode each curve has its own horizontal values.
        mode: 2,
        ms: 1,
        width: parent.clientWidth,
        height: parent.clientHeight,
        padding: [10, 26, 0, 0],
        legend: { show: false },
        cursor: { show: false },
        scales: {
          x: { time: options.isTime, range: () => this.#x },
          y: { range: () => this.#y },
        },
        axes: [
          {
            ...axis,
            size: 26,
            space: 80,
            ...options.isTime && { values: TIME_LABELS },
          },
          {
            ...axis,
            space: 22,
            size: (_, labels) =>
              options.axisWidth(
                16 + 7 * Math.max(4, ...(labels ?? []).map((l) => l.length)),
              ),
          },
        ],
        series: [
          {},
          ...options.colours.map((name) => ({
            stroke: colour(name),
            cap: "round" as const,
            facets: [{ scale: "x", auto: true }, { scale: "y", auto: true }],
            paths,
          })),
        ],
      },
      asData(options.colours.map(() => [[], []])),
      parent,
    );
  }

  /** The element that covers the curves, without the axes. */
  get area(): HTMLElement {
    return this.#plot.over;
  }

  draw(curves: Curve[], x: Range, y: Range): void {
    const plot = this.#plot;
    const { clientWidth: width, clientHeight: height } = plot.root
      .parentElement!;
    [this.#x, this.#y] = [x, y];
    for (const [i, [, ys]] of curves.entries()) {
      // A line of one pixel is drawn many times faster, and keeps noise readable.
      const isBusy = travel(ys) / (y[1] - y[0]) * height > BUSY * width;
      plot.series[i + 1].width = isBusy ? 1 / uPlot.pxRatio : 1.5;
    }
    plot.batch(() => {
      if (width !== plot.width || height !== plot.height) {
        plot.setSize({ width, height });
      }
      plot.setData(asData(curves));
      // Another chart may have widened the axis that they share.
      plot.redraw(false, true);
    });
  }

  destroy(): void {
    this.#plot.destroy();
  }
}

/** The sum of all rises and falls. */
function travel(values: number[]): number {
  return values.reduce(
    (sum, y, i) => sum + (Math.abs(y - values[i - 1]) || 0),
    0,
  );
}

/** uPlot's types describe only its other mode. */
function asData(curves: Curve[]): uPlot.AlignedData {
  return [null, ...curves] as unknown as uPlot.AlignedData;
}

/** Joins the points, and rings one that stands alone or far from the others. */
function paths(plot: uPlot, index: number): uPlot.Series.Paths {
  const [xs, ys] = plot.data[index] as unknown as Curve;
  const isSparse = xs.length < plot.width / 25;
  const radius = 1.2 * uPlot.pxRatio;
  const stroke = new Path2D();
  for (let i = 0; i < xs.length; i++) {
    if (Number.isNaN(ys[i])) continue;
    const x = plot.valToPos(xs[i], "x", true);
    const y = plot.valToPos(ys[i], "y", true);
    const isFirst = !Number.isFinite(ys[i - 1]);
    if (!isFirst) stroke.lineTo(x, y);
    const isRinged = isSparse || isFirst && !Number.isFinite(ys[i + 1]);
    if (isRinged) {
      stroke.moveTo(x + radius, y);
      stroke.arc(x, y, radius, 0, 2 * Math.PI);
    }
    if (isFirst || isRinged) stroke.moveTo(x, y);
  }
  return { stroke };
}

/** A range for an axis that holds all of `lists`, with a margin. */
export function rangeOf(lists: number[][], min?: number, max?: number): Range {
  let [low, high] = [max ?? Infinity, min ?? -Infinity];
  for (const list of lists) {
    for (const value of list) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  if (low === Infinity && high === -Infinity) return [0, 1];
  [low, high] = [min ?? Math.min(low, high), max ?? Math.max(low, high)];
  const size = Math.max(Math.abs(low), Math.abs(high));
  // uPlot finds no ticks for a range that is lost in the digits of its ends.
  const isFlat = high - low <= size * 1e-10;
  const margin = isFlat ? size / 20 || 1 : (high - low) / 16;
  return [min ?? low - margin, max ?? high + margin];
}
