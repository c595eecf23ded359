import { escapeBytes, escapeText } from "../../util/escape.ts";
import { History, type Points, TIE } from "./history.ts";
import {
  type Axis,
  isOverdue,
  MAX_MESSAGES,
  type MessageLine,
  type SeriesState,
  type SeriesUpdate,
  type Settings,
  type SourceState,
  type Update,
} from "./protocol.ts";

/** The most points in one update. A page that opens late takes several. */
const MAX_UPDATE = 250_000;
const MAX_TEXT = 400;

/** One value of a sample. NaN is a failed reading, and text has no chart. */
export interface Value {
  value: number | string;
  unit?: string;
}

/** How much of a feed one page has been given. */
export class Cursor {
  version = -1;
  messages = 0;
  /** For each series, its version and the number of its next point. */
  readonly series: { version: number; next: number }[] = [];
}

interface Series {
  state: SeriesState;
  points: Points;
  /** The feed's version at the latest change. */
  version: number;
  /** The curve breaks before the next point. */
  isInterrupted?: boolean;
}

interface Source extends Omit<SourceState, "latest"> {
  latest: Uint8Array;
  /** The time that came with the latest sample, and the time that it was given. */
  time: number;
  untiedTime: number;
}

export interface FeedOptions {
  /** The names of the devices or files. Other methods take an index of these. */
  sources: string[];
  settings: Settings;
  summary(): string;
}

/** All that the page shows. Its size is bounded, and pages do not add to it. */
export class Feed {
  axis: Axis = "live";
  readonly #options: FeedOptions;
  readonly #sources: Source[];
  readonly #history = new History();
  readonly #series = new Map<string, Series>();
  /** A ring. The text is made only for the messages that a page is given. */
  readonly #messages: (Omit<MessageLine, "text"> & { text(): string })[] = [];
  #messageCount = 0;
  #version = 0;
  #onChange: (() => void)[] = [];

  constructor(options: FeedOptions) {
    this.#options = options;
    this.#sources = options.sources.map((name) => ({
      name: escapeText(name),
      state: "opening",
      status: "",
      bytes: 0,
      latest: new Uint8Array(),
      time: NaN,
      untiedTime: NaN,
    }));
  }

  /** Whether the oldest points are gone. */
  get hasDropped(): boolean {
    return this.#history.hasDropped;
  }

  /** A sample. Its names must be escaped, and the caller limits their number. */
  add(source: number, time: number, values: Map<string, Value>): void {
    this.#change();
    const from = this.#sources[source];
    const isTie = time >= from.time && time <= from.untiedTime;
    from.untiedTime = isTie ? from.untiedTime + TIE : time;
    from.time = time;
    for (const [name, { value, unit }] of values) {
      const series = this.#series.get(name) ?? this.#start(name, source, time);
      const { state } = series;
      series.version = this.#version;
      if (unit && !state.unit) state.unit = escapeText(unit);
      if (typeof value === "number" || series.points.length > 0) {
        const height = typeof value === "number" ? value : NaN;
        const wasSilent = this.axis !== "count" && state.interval > 0 &&
          isOverdue(state, time);
        if (series.isInterrupted || wasSilent) {
          this.#history.addBreak(series.points);
        }
        series.isInterrupted = false;
        this.#history.add(series.points, from.untiedTime, height);
      }
      // A failed reading leaves the last good one, which then grows old.
      if (Number.isNaN(value)) continue;
      if (typeof value === "number") {
        state.min = Math.min(state.min ?? value, value);
        state.max = Math.max(state.max ?? value, value);
      }
      if (time < state.time && this.axis !== "live") continue;
      state.latest = typeof value === "number" ? value : printable(value);
      state.interval = Math.max(time - state.time, 0.9 * state.interval);
      state.time = time;
    }
  }

  /** Breaks the curves of `source`, so that no line crosses an outage. */
  interrupt(source: number): void {
    for (const series of this.#series.values()) {
      if (series.state.source === source) series.isInterrupted = true;
    }
  }

  /** `text` is called later, if at all, and need not be escaped. */
  message(
    source: number,
    kind: MessageLine["kind"],
    time: number | undefined,
    text: () => string,
  ): void {
    this.#change();
    const { name } = this.#sources[source];
    this.#messages[this.#messageCount++ % MAX_MESSAGES] = {
      kind,
      time,
      text: this.#sources.length > 1 ? () => `${name}: ${text()}` : text,
    };
  }

  /** Bytes that arrived, whether or not they make a message. */
  traffic(source: number, bytes: Uint8Array): void {
    if (this.#series.size > 0) return;
    this.#change();
    const to = this.#sources[source];
    to.bytes += bytes.length;
    to.latest = Uint8Array.of(...to.latest, ...bytes.subarray(-80)).slice(-80);
  }

  setState(source: number, state: SourceState["state"]): void {
    this.#change();
    this.#sources[source].state = state;
  }

  /** A sentence about the connection. */
  report(source: number, status: string): void {
    this.#sources[source].status = printable(status);
    this.message(source, "note", Date.now(), () => status);
  }

  /** Whether there is news for the page that has `cursor`. */
  isAhead(cursor: Cursor): boolean {
    return cursor.version !== this.#version;
  }

  /** Calls `listener` once, during the next change. Returns how to take it back. */
  onNextChange(listener: () => void): () => void {
    this.#onChange.push(listener);
    return () => this.#onChange = this.#onChange.filter((l) => l !== listener);
  }

  /** The news since `cursor`, which is moved past it. */
  read(
    cursor: Cursor,
    withPoints: boolean,
  ): [Omit<Update, "canSend">, Float64Array] {
    cursor.version = this.#version;
    const all = [...this.#series.values()];
    const share = Math.ceil(MAX_UPDATE / all.length);
    const parts: Float64Array[] = [];
    const series = all.flatMap(({ state, points, version }, i) => {
      const seen = cursor.series[i] ??= { version: -1, next: -1 };
      points.sort();
      const start = Math.max(0, seen.next - points.first);
      const end = withPoints ? Math.min(points.length, start + share) : start;
      if (seen.version === version && end === start) return [];
      const update: SeriesUpdate = {
        ...state,
        points: end - start,
        isRestart: seen.next < points.first,
      };
      parts.push(points.times.subarray(start, end));
      parts.push(points.values.subarray(start, end));
      seen.version = version;
      if (end > start) seen.next = points.first + end;
      if (withPoints && end < points.length) cursor.version = -1;
      return [update];
    });
    return [{
      now: Date.now(),
      axis: this.axis,
      settings: this.#options.settings,
      sources: this.#sources.map(({ name, state, status, bytes, latest }) => ({
        name,
        state,
        status,
        bytes,
        latest: all.length > 0 ? "" : escapeBytes(latest),
      })),
      summary: escapeText(this.#options.summary()),
      series,
      messages: this.#messagesSince(cursor),
    }, concat(parts)];
  }

  #messagesSince(cursor: Cursor): MessageLine[] {
    const first = Math.max(cursor.messages, this.#messageCount - MAX_MESSAGES);
    cursor.messages = this.#messageCount;
    return Array.from({ length: this.#messageCount - first }, (_, i) => {
      const { kind, time, text } = this.#messages[(first + i) % MAX_MESSAGES];
      return { kind, time, text: printable(text()) };
    });
  }

  #start(name: string, source: number, time: number): Series {
    const series = {
      state: { name, unit: "", source, latest: null, time, interval: 0 },
      points: this.#history.create(),
      version: this.#version,
    };
    this.#series.set(name, series);
    return series;
  }

  #change(): void {
    this.#version++;
    if (this.#onChange.length === 0) return;
    for (const listener of this.#onChange.splice(0)) listener();
  }
}

function printable(text: string): string {
  return escapeText(
    text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text,
  );
}

function concat(parts: Float64Array[]): Float64Array {
  const all = new Float64Array(parts.reduce((sum, p) => sum + p.length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}
