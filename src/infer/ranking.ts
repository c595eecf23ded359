/** Says which of two trials is better, and in which order to examine them. */
import type { MarkersDescription } from "../description/mod.ts";
import { top } from "./statistics.ts";
import { hasChecksum, type Trial } from "./trial.ts";

export type Kind =
  | "field"
  | "fixed"
  | "table"
  | "standard"
  | "stuffed markers"
  | "markers"
  | "start only";

/** How a format tells where a frame ends. "standard" is SLIP, COBS or HDLC. */
export function kindOf({ description }: Trial): Kind {
  if (description.type === "markers") {
    if (!description.end) return "start only";
    return description.escape ? "stuffed markers" : "markers";
  }
  if (description.type !== "packets") return "standard";
  const { length } = description;
  if (typeof length === "number") return "fixed";
  return "lengths" in length ? "table" : "field";
}

/** Both markers begin with the escape, as with DLE. */
export function hasDleMarkers({ description }: Trial): boolean {
  const { start, end, escape } = description as MarkersDescription;
  return start[0] === escape?.byte && end?.[0] === escape.byte;
}

/**
 * Of two that find about as many frames, the one with more is better: the other
 * may cover more bytes only because it takes noise in. Otherwise one cuts the
 * frames of the other into parts, and must explain as much to win. So must a
 * guess against a length, which takes no noise in.
 */
export function best(
  trials: Trial[],
  weigh: (trial: Trial) => number = (trial) =>
    kindOf(trial) === "start only" ? 0.9 : 1,
): Trial | undefined {
  const count = (trial: Trial): number =>
    (0.9 * trial.count + 0.1 * trial.linked) * weigh(trial) -
    trial.doubt;
  const share = (trial: Trial): number => trial.share * weigh(trial);
  let leader: Trial | undefined;
  for (const trial of top(trials, Infinity, share)) {
    const isClose = leader && count(trial) < 1.3 * count(leader) &&
      (!["fixed", "field"].includes(kindOf(leader)) ||
        hasChecksum(trial.description));
    const wins = !leader || count(trial) > count(leader) &&
        share(trial) >= (isClose ? 0.6 : 0.9) * share(leader);
    if (wins) leader = trial;
  }
  return leader;
}

/** Whether a checksum for `trial` could make it better than `leader`. */
export function mayBeat(trial: Trial, leader: Trial): boolean {
  const isMore = trial.count >= leader.count - 1;
  return trial.share > leader.share * (isMore ? 0.9 : 1.15);
}

/** The best of each kind, then the second best of each, and so on. */
export function inTurns(trials: Trial[]): Trial[] {
  const promise = (trial: Trial): number =>
    trial.linkedShare * (1 + 0.04 * Math.log2(trial.count)) -
    trial.doubt / 100 +
    trial.tailVariety / 5;
  const groupOf = (trial: Trial): string =>
    kindOf(trial) === "stuffed markers" && hasDleMarkers(trial)
      ? "DLE"
      : kindOf(trial);
  return [...Map.groupBy(top(trials, Infinity, promise), groupOf).values()]
    .flatMap((kind) => kind.map((trial, turn) => ({ trial, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ trial }) => trial);
}
