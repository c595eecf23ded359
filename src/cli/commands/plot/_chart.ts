import type { Paint } from "../../output/output.ts";
import { shorten } from "../../../util/words.ts";

export const MAX_SERIES = 8;
export const MAX_WINDOW = 100_000;
/** Samples kept without a window: two for each column of a very wide terminal. */
const HISTORY = 1024;
/** Cyan, yellow, magenta, green, red, blue, and two bright ones. */
const COLOURS = [36, 33, 35, 32, 31, 34, 96, 95];
/** The bit of each dot of a braille character, by column and row. */
const DOTS = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];

interface Series {
  name: string;
  colour: number;
  /** A ring, indexed by sample number; NaN where a sample lacked this series. */
  values: Float64Array;
  /** The number of the latest sample that had it. */
  seen: number;
  latest: number;
}

export interface ChartOptions {
  /** The ends of the axis. One that is left out follows the values. */
  min?: number;
  max?: number;
  /** How many samples fill the width. By default, one for each dot. */
  window?: number;
  /** Let fewer samples than `window` fill the width too. */
  stretch?: boolean;
}

/** A short form of any finite number. */
function figure(value: number, digits = 6): string {
  const size = Math.abs(value);
  return size >= 1e12 || size < 1e-4 && size > 0
    ? value.toExponential(2)
    : String(Number(value.toPrecision(size >= 1e6 ? 12 : digits)));
}

/** The latest samples of a few named series, drawn in braille dots. */
export class Chart {
  readonly #series = new Map<string, Series>();
  #count = 0;

  readonly #options: ChartOptions;
  readonly #history: number;

  constructor(options: ChartOptions = {}) {
    this.#options = options;
    this.#history = options.window ?? HISTORY;
  }

  /** Returns how many of the values belong to series that do not fit. */
  add(readings: Map<string, number>): number {
    let leftOut = 0;
    const slot = this.#count % this.#history;
    for (const { values } of this.#series.values()) values[slot] = NaN;
    for (const [name, value] of readings) {
      // A column of text would take the place of one with numbers.
      if (Number.isNaN(value) && !this.#series.has(name)) continue;
      const series = this.#series.get(name) ?? this.#admit(name, readings);
      if (!series) {
        leftOut++;
        continue;
      }
      series.values[slot] = value;
      series.seen = this.#count;
      if (!Number.isNaN(value)) series.latest = value;
    }
    this.#count++;
    return leftOut;
  }

  /** A full chart drops its least recent series, often from a boot message. */
  #admit(name: string, readings: Map<string, number>): Series | undefined {
    if (this.#series.size === MAX_SERIES) {
      const [oldest] = [...this.#series.values()]
        .filter(({ name }) => !readings.has(name))
        .sort((a, b) => a.seen - b.seen);
      // Series that take turns, a line each, must not evict one another.
      if (!oldest || oldest.seen > this.#count - 4 * MAX_SERIES) return;
      this.#series.delete(oldest.name);
    }
    const taken = [...this.#series.values()].map(({ colour }) => colour);
    const series = {
      name,
      colour: COLOURS.find((colour) => !taken.includes(colour))!,
      values: new Float64Array(this.#history).fill(NaN),
      seen: this.#count,
      latest: NaN,
    };
    this.#series.set(name, series);
    return series;
  }

  /**
   * `rows` lines: the axis, the curves with the newest sample on the right, and
   * each curve's name and latest value at its end, so that no colour is needed.
   */
  draw(columns: number, rows: number, paint: Paint): string[] {
    const all = [...this.#series.values()];
    // Widths move in steps, so that the curves do not jitter with the digits.
    const tagWidth = Math.min(
      Math.ceil(Math.max(1, ...all.map((s) => tagOf(s).length + 1)) / 6) * 6,
      Math.floor(columns / 2.5),
    );
    const room = Math.max(1, columns - tagWidth - 9);
    const { window, stretch } = this.#options;
    const span = window ?? Math.min(2 * room, HISTORY);
    const first = Math.max(0, this.#count - span);
    const shown = all.map((series) => ({
      series,
      values: Array.from(
        { length: this.#count - first },
        (_, i) => series.values[(first + i) % this.#history],
      ),
    })).filter(({ values }) => values.some(Number.isFinite));
    if (shown.length === 0) return Array(rows).fill("");

    const scale = new Scale(
      shown.flatMap(({ values }) => values),
      rows,
      this.#options,
    );
    const axisWidth = Math.max(7, ...scale.labels.map((text) => text.length));
    const canvas = new Canvas(Math.max(1, room + 7 - axisWidth), rows);
    const tags = Array<string>(rows).fill("");
    for (const { series, values } of shown) {
      const heights = values.map((value) => scale.dotRow(value));
      canvas.curve(heights, series.colour, stretch ? heights.length : window);
      const row = freeRow(tags, heights.findLast(Number.isFinite)! >> 2);
      if (row === undefined) continue;
      const tag = tagOf(series, tagWidth - 1);
      tags[row] = ` ${paint(series.colour, tag)}`;
    }
    return scale.labels.map((label, row) =>
      `${label.padStart(axisWidth)} ${label ? "┤" : "│"}` +
      canvas.row(row, paint) + tags[row]
    );
  }
}

/** A series' name and latest value; the name is shortened to fit. */
function tagOf({ name, latest }: Series, width = Infinity): string {
  const value = figure(latest || 0);
  const room = width - value.length - 1;
  return room > 0 ? `${shorten(name, room)} ${value}` : "";
}

/** The empty row nearest to `wanted`. */
function freeRow(tags: string[], wanted: number): number | undefined {
  return [...tags.keys()].filter((row) => tags[row] === "")
    .sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted))[0];
}

/** Maps values to rows of dots, with the extremes at the top and bottom. */
class Scale {
  /** One for each row of text; most are empty. */
  readonly labels: string[];
  /** Halved, so that no difference of two finite values overflows. */
  readonly #halfTop: number;
  readonly #halfRange: number;
  readonly #lastDot: number;

  constructor(values: number[], rows: number, { min, max }: ChartOptions) {
    const finite = values.filter(Number.isFinite);
    let bottom = min ??
      finite.reduce((a, b) => Math.min(a, b), max ?? Infinity);
    let top = max ?? finite.reduce((a, b) => Math.max(a, b), bottom);
    if (top / 2 - bottom / 2 === 0) {
      const margin = Math.abs(top) / 10 || 1;
      top = max ?? Math.min(top + margin, Number.MAX_VALUE);
      bottom = min ?? Math.max(bottom - margin, -Number.MAX_VALUE);
    }
    this.#halfTop = top / 2;
    this.#halfRange = top / 2 - bottom / 2;
    this.#lastDot = 4 * rows - 1;
    // Enough digits to tell the labels apart, as for 1013.21 to 1013.25.
    const size = Math.max(Math.abs(top), Math.abs(bottom));
    const digits = Math.min(
      12,
      3 + Math.ceil(Math.log10(size / this.#halfRange)),
    );
    this.labels = Array.from({ length: rows }, (_, row) => {
      if (row === 0) return figure(top, digits + 1);
      if (row === rows - 1) return figure(bottom, digits + 1);
      if (row % 4 !== 0 || row > rows - 3) return "";
      const share = (4 * row + 1.5) / this.#lastDot;
      return figure(2 * (this.#halfTop - this.#halfRange * share), digits);
    });
  }

  /** A value outside the range is drawn at its edge. */
  dotRow(value: number): number {
    const share = (this.#halfTop - value / 2) / this.#halfRange;
    return Math.round(Math.min(1, Math.max(0, share)) * this.#lastDot);
  }
}

/** Characters of two by four dots, each in the colour of its latest curve. */
class Canvas {
  readonly #width: number;
  readonly #dots: Uint8Array;
  readonly #colours: Uint8Array;

  constructor(width: number, rows: number) {
    this.#width = width;
    this.#dots = new Uint8Array(width * rows);
    this.#colours = new Uint8Array(width * rows);
  }

  /**
   * Joins the heights, over any NaN, and ends at the right edge. `window` of
   * them would fill the width.
   */
  curve(heights: number[], colour: number, window = 2 * this.#width): void {
    const right = 2 * this.#width - 1;
    const pitch = right / Math.max(1, window - 1);
    let previous: [number, number] | undefined;
    for (const [i, y] of heights.entries()) {
      if (Number.isNaN(y)) continue;
      const x = Math.round(right - (heights.length - 1 - i) * pitch);
      const [fromX, fromY] = previous ?? [x, y];
      const steps = Math.max(1, x - fromX, Math.abs(y - fromY));
      for (let step = 1; step <= steps; step++) {
        this.#dot(
          Math.round(fromX + (x - fromX) * step / steps),
          Math.round(fromY + (y - fromY) * step / steps),
          colour,
        );
      }
      previous = [x, y];
    }
  }

  #dot(x: number, y: number, colour: number): void {
    if (x < 0) return;
    const cell = (y >> 2) * this.#width + (x >> 1);
    this.#dots[cell] |= DOTS[x & 1][y & 3];
    this.#colours[cell] = colour;
  }

  row(row: number, paint: Paint): string {
    let text = "";
    for (let cell = row * this.#width; cell < (row + 1) * this.#width; cell++) {
      const dots = this.#dots[cell];
      text += dots
        ? paint(this.#colours[cell], String.fromCharCode(0x2800 + dots))
        : " ";
    }
    return text;
  }
}
