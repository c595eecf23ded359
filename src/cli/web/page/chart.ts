import { Canvas, type Curve, rangeOf } from "./canvas.ts";
import { make, setText } from "./dom.ts";
import { formatTime, formatValue } from "./format.ts";
import type { Update } from "../protocol.ts";
import { labelOf, type Series, valueAt } from "./store.ts";
import { thin } from "./thin.ts";
import type { Viewport } from "./viewport.ts";

/** What all charts are drawn for in one frame. */
export interface Frame {
  from: number;
  to: number;
  viewport: Viewport;
  update: Update;
}

/** A card with a caption and a canvas. It has a canvas only while it is on screen. */
export abstract class Chart {
  readonly element = make("figure", "card chart");
  protected readonly caption = make("figcaption");
  protected readonly plot = make("div", "plot");
  protected readonly cursor = make("div", "cursor");
  protected canvas: Canvas | undefined;
  readonly #readouts = new Map<Series, HTMLElement>();
  readonly #time = make("time");

  /** Each of `series` gets a line in the caption, with its value at the cursor. */
  constructor(series: Series[]) {
    const list = make("ul");
    for (const one of series) {
      const readout = make("b");
      const item = make("li", "", one.state.name, readout);
      item.style.setProperty("--colour", `var(${one.colour})`);
      this.#readouts.set(one, readout);
      list.append(item);
    }
    this.caption.append(list, this.#time);
    this.element.append(this.caption, this.plot);
    this.plot.role = "img";
    this.plot.ariaLabel = `Chart of ${series.map(labelOf).join(", ")}`;
  }

  abstract draw(frame: Frame): void;

  /** Shows the values at the cursor, or else at the right edge. */
  describe({ viewport, update, to }: Frame): void {
    const { cursor } = viewport;
    const time = cursor === undefined ? to : viewport.timeAt(cursor);
    for (const [series, readout] of this.#readouts) {
      const value = formatValue(valueAt(series, time));
      setText(readout, `${value} ${series.state.unit}`.trim());
    }
    setText(
      this.#time,
      cursor === undefined ? "" : formatTime(time, update.axis),
    );
  }

  release(): void {
    this.canvas?.destroy();
    this.canvas = undefined;
  }
}

/** Series of one unit, on the time axis. */
export class TimeChart extends Chart {
  readonly #series: Series[];
  readonly #axisWidth: (needed: number) => number;
  readonly #selection = make("div", "selection");

  constructor(series: Series[], axisWidth: (needed: number) => number) {
    super(series);
    this.#series = series;
    this.#axisWidth = axisWidth;
  }

  draw({ from, to, viewport, update }: Frame): void {
    if (!this.canvas) {
      this.canvas = new Canvas(this.plot, {
        colours: this.#series.map(({ colour }) => colour),
        isTime: update.axis !== "count",
        axisWidth: this.#axisWidth,
      });
      this.canvas.area.append(this.cursor, this.#selection);
    }
    const { min, max } = update.settings;
    // As in the terminal, a value outside a fixed range is drawn at its edge.
    const limit = (value: number) =>
      Math.min(Math.max(value, min ?? -1e300), max ?? 1e300);
    const curves = this.#series.map(({ points }): Curve => {
      const indexes = thin(points, from, to, this.plot.clientWidth);
      return [
        indexes.map((i) => points.times[i]),
        indexes.map((i) => limit(points.values[i])),
      ];
    });
    const heights = curves.map(([, ys]) => ys);
    this.canvas.draw(curves, [from, to], rangeOf(heights, min, max));

    const [start, end] = viewport.selection ?? [0, 0];
    this.#selection.style.left = percent(Math.min(start, end));
    this.#selection.style.width = percent(Math.abs(end - start));
    this.cursor.hidden = viewport.cursor === undefined;
    this.cursor.style.left = percent(viewport.cursor ?? 0);
  }
}

/** One series drawn against another, for the time that the other charts show. */
export class AgainstChart extends Chart {
  readonly #x: Series;
  readonly #y: Series;

  constructor(x: Series, y: Series, onRemove: () => void) {
    super([y, x]);
    [this.#x, this.#y] = [x, y];
    this.element.classList.add("against");
    this.caption.querySelector("li")!.after(make("span", "", "against"));
    const remove = make("button", "", "Remove");
    remove.onclick = onRemove;
    this.caption.append(remove);
  }

  draw({ from, to, viewport }: Frame): void {
    if (!this.canvas) {
      this.canvas = new Canvas(this.plot, {
        colours: [this.#y.colour],
        isTime: false,
        axisWidth: (needed) => needed,
      });
      this.canvas.area.append(this.cursor);
    }
    const times = [this.#x, this.#y]
      .flatMap(({ points }) =>
        thin(points, from, to, this.plot.clientWidth).map((i) =>
          points.times[i]
        )
      )
      .filter((time) => time >= from && time <= to)
      .sort((a, b) => a - b);
    const xs = times.map((time) => valueAt(this.#x, time));
    const ys = times.map((time, i) =>
      Number.isNaN(xs[i]) ? NaN : valueAt(this.#y, time)
    );
    const [[left, right], [bottom, top]] = [rangeOf([xs]), rangeOf([ys])];
    this.canvas.draw([[xs, ys]], [left, right], [bottom, top]);

    const time = viewport.timeAt(viewport.cursor ?? 1);
    const [x, y] = [valueAt(this.#x, time), valueAt(this.#y, time)];
    this.cursor.hidden = Number.isNaN(x + y);
    this.cursor.style.left = percent((x - left) / (right - left));
    this.cursor.style.top = percent((top - y) / (top - bottom));
  }
}

function percent(share: number): string {
  return `${100 * share}%`;
}
