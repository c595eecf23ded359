/**
 * What the command and the page say to each other over their WebSocket.
 *
 * The page asks, and the command answers each question once, when there is
 * news. So nothing queues for a page that is slow or hidden. An answer is a
 * binary message with points, and then an {@linkcode Update} as JSON.
 *
 * @module
 */

/** What the page sends, as JSON. */
export type Request =
  /** Asks for the next update. A paused page takes no points. */
  | { type: "next"; withPoints: boolean }
  /** Text for the device, with its line end. */
  | { type: "send"; text: string };

/** The most characters in one "send". */
export const MAX_SEND = 4096;
/** How many of the latest messages are kept. */
export const MAX_MESSAGES = 200;

/**
 * What a point's time means. "live" and "recorded" are milliseconds since 1970,
 * but only a live chart ends at the present. "count" numbers the samples.
 */
export type Axis = "live" | "recorded" | "count";

/** How the command line wants the page to look. */
export interface Settings {
  /** The time that fills the width of a live chart at first. */
  span?: number;
  /** The fixed ends of each chart's vertical axis. */
  min?: number;
  max?: number;
}

/** A device or a file. */
export interface SourceState {
  name: string;
  state: "opening" | "connected" | "unplugged" | "reading" | "ended";
  /** The latest sentence about it, such as why it cannot be opened. */
  status: string;
  bytes: number;
  /** The latest bytes as escaped text, while there are no values. */
  latest: string;
}

/** One row of the table of values. */
export interface SeriesState {
  name: string;
  unit: string;
  /** An index of `Update.sources`. */
  source: number;
  /** Text is shown in the table, and has no chart. */
  latest: number | string | null;
  min?: number;
  max?: number;
  /** The time of `latest`. */
  time: number;
  /** About the longest recent wait between two values; 0 until there are two. */
  interval: number;
}

/**
 * Whether a series has been silent for so long at `now` that its value looks
 * old and its curve breaks: three of its usual intervals, and at least 3 s.
 */
export function isOverdue(
  { time, interval }: SeriesState,
  now: number,
): boolean {
  return now - time > 3 * Math.max(interval, 1000);
}

/** A series that has changed. */
export interface SeriesUpdate extends SeriesState {
  /** The binary message has this many times of it, and then as many values. */
  points: number;
  /** Whether the points do not follow on from those that were sent before. */
  isRestart: boolean;
}

/** A line in the list of messages. Its text is escaped. */
export interface MessageLine {
  kind: "in" | "out" | "note";
  time?: number;
  text: string;
}

export interface Update {
  /** The command's clock, which may differ from the browser's. */
  now: number;
  axis: Axis;
  settings: Settings;
  canSend: boolean;
  sources: SourceState[];
  /** The counts of what was plotted and what was left out. */
  summary: string;
  series: SeriesUpdate[];
  messages: MessageLine[];
}
