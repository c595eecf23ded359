/**
 * Searches for one binary format. Statistics propose candidates, the library's
 * own framings try them on the sample, and a checksum confirms the best.
 */
import type { MarkersDescription } from "../description/description.ts";
import type { Frame } from "../framing/mod.ts";
import { concat } from "../util/bytes.ts";
import { confirm } from "./confirm.ts";
import {
  escapedBytes,
  escapesFor,
  findSuspects,
  type Suspect,
  unstuff,
} from "./escapes.ts";
import { flagCandidates, markerCandidates, withEnds } from "./markers.ts";
import { otherSplits, packetCandidates } from "./packets.ts";
import {
  repeatRate,
  surprise,
  tally,
  top,
  unique,
  variety,
} from "./statistics.ts";
import {
  type Candidate,
  hasChecksum,
  sizeOf,
  type Trial,
  tryOut,
} from "./trial.ts";

/** How many candidates are searched for a checksum, which takes most time. */
const MAX_CONFIRMATIONS = 36;
/** A candidate with longer frames counts as several. */
const LONG_FRAME = 200;
/** Bits, for candidates that have passed no such test yet. */
const MIN_EVIDENCE = 36;
/** A format with no checksum is claimed only for this much of the sample. */
const MIN_SHARE = 0.25;

export interface Findings {
  /** For each type of framing, the best format with a checksum. */
  confirmed: Trial[];
  /** The best that the structure alone suggests. */
  likely?: Trial;
}

export function search(sample: Uint8Array): Findings {
  const suspects = findSuspects(sample);
  const trials = unique(candidatesFor(sample, suspects), keyOf)
    .flatMap((candidate) => tryOut(sample, candidate))
    .filter((trial) => isFlagged(trial) || isSurprising(trial));
  const plausible = trials.filter((trial) => linkedShare(trial) >= MIN_SHARE)
    .filter((trial) => !isFlagged(trial) || showsStuffing(sample, trial));
  const likely = best(withoutImitations(plausible), weight);

  const confirmed: Trial[] = [];
  const done = new Set<string>();
  let tries = 0;
  const order = new Set([
    ...likely ? [likely] : [],
    ...inTurns(sample, trials),
  ]);
  for (const trial of order) {
    const leader = best(confirmed);
    if (leader && !mayBeat(trial, leader)) continue;
    // `withVariants` has tried the tables of codes.
    const { escape, ...plain } = trial.description as MarkersDescription;
    const key = JSON.stringify(plain);
    if (escape?.codes && done.has(key)) continue;
    if (tries >= MAX_CONFIRMATIONS) break;
    tries += Math.max(
      1,
      sizeOf(trial.frames) / trial.frames.length / LONG_FRAME,
    );
    const candidate = confirm(trial);
    if (!candidate) continue;
    done.add(key);
    const variants = withVariants(sample, candidate, suspects);
    const closed = variants.slice(0, 1).flatMap((one) => withEnds(sample, one));
    confirmed.push(
      ...variants,
      ...closed.flatMap((each) => withVariants(sample, each, suspects)),
    );
  }
  const types = Map.groupBy(confirmed, ({ description }) => description.type);
  return { confirmed: [...types.values()].map((type) => best(type)!), likely };
}

/** Tries it, and those like it that need no new search for the checksum. */
function withVariants(
  sample: Uint8Array,
  candidate: Candidate,
  suspects: Suspect[],
): Trial[] {
  const tryAll = (all: Candidate[]) => all.flatMap((c) => tryOut(sample, c));
  const trials = tryOut(sample, candidate)
    .flatMap((trial) => [trial, ...tryAll(otherSplits(trial))]);
  const found = candidate.description;
  if (found.type !== "markers" && found.type !== "packets") return trials;
  const { escape, ...description } = found;
  const plain = escape
    ? tryAll([{ ...candidate, description, doubt: candidate.doubt + 0.5 }])
    : trials;
  if (plain.length === 0) return trials;
  // Frames that hold an escape fail while it is unknown. So it is a byte that
  // the other frames lack.
  const { frames } = plain[0];
  const counts = tally(concat(frames.map(({ bytes }) => bytes)));
  const lacking = suspects
    .filter(({ byte }) => (counts.get(byte) ?? 0) <= frames.length / 20);
  const markers = found.type === "markers"
    ? [found.start[0], ...found.end?.slice(0, 1) ?? []]
    : [found.sync![0]];
  const escaped = escapesFor(lacking, markers).map((escape) => ({
    ...candidate,
    description: { ...description, escape },
    doubt: candidate.doubt + (escape.codes ? 0.8 : 0.6),
  }));
  return [...trials, ...escape ? plain : [], ...tryAll(escaped)];
}

const keyOf = ({ description }: Candidate): string =>
  JSON.stringify(description);

function candidatesFor(sample: Uint8Array, suspects: Suspect[]): Candidate[] {
  const escaped = escapedBytes(sample, suspects);
  return [
    ...packetCandidates(sample),
    ...escaped.flatMap(({ escape, marker }) =>
      packetCandidates(unstuff(sample, escape, marker), escape, [marker])
    ),
    ...markerCandidates(sample, suspects),
    ...flagCandidates(escaped),
  ];
}

/** One byte separates its frames, so each is sure to follow another. */
const isFlagged = ({ chance }: Candidate): boolean => chance === 1;

function isSurprising({ linked, frames, chance }: Trial): boolean {
  return chance === 0 ||
    surprise(linked.length, frames.length, chance) >= MIN_EVIDENCE;
}

/** Any bytes fall into pieces at a flag, so that needs more evidence. */
function showsStuffing(sample: Uint8Array, trial: Trial): boolean {
  const { frames, share, description } = trial;
  const sizes = frames.map(({ message }) => (message as Uint8Array).length);
  if (frames.length < 5 || share < 0.6) return false;
  if (sizes.filter((size) => size < 2).length > frames.length / 5) return false;
  if (description.type === "cobs") return true;
  const isStandard = description.type !== "markers";
  const { start = [0x7E], escape = { byte: 0x7D, xor: 0x20 } } =
    description as Partial<MarkersDescription>;
  if (description.type !== "slip" && escape.xor) {
    // It takes any byte after an escape, so look for those that it needs.
    const { byte, xor } = escape;
    const codes = frames.flatMap(({ bytes }) =>
      [...bytes].filter((_, i) => bytes[i - 1] === byte)
    );
    const needed = codes.filter((code) =>
      [byte, start[0]].includes(code ^ xor)
    );
    const bits = surprise(needed.length, codes.length, 2 / 256);
    if (bits >= (isStandard ? 20 : MIN_EVIDENCE)) return true;
  } else if (countStuffed(trial) >= 4 && share >= 0.8) return true;
  // Two flags stand between its frames, far more often than bytes repeat.
  const opened = frames.filter(isOpened).length;
  return isStandard && opened > frames.length / 3 &&
    surprise(opened, frames.length, repeatRate(sample)) >= MIN_EVIDENCE;
}

/** Whether it has a flag of its own in front. */
const isOpened = ({ bytes }: Frame<unknown>): boolean =>
  bytes[0] === bytes.at(-1);

function linkedShare({ share, frames, linked }: Trial): number {
  return share * sizeOf(linked) / sizeOf(frames);
}

function kindOf({ description }: Trial): keyof typeof WEIGHTS {
  if (description.type === "markers") {
    if (!description.end) return "start only";
    return description.escape ? "stuffed markers" : "markers";
  }
  if (description.type !== "packets") return "standard";
  const { length } = description;
  if (typeof length === "number") return "fixed";
  return "lengths" in length ? "table" : "field";
}

/** Some kinds can imitate others, and so rank below them. */
function withoutImitations(trials: Trial[]): Trial[] {
  const isStuffed = (trial: Trial): boolean =>
    kindOf(trial) === "stuffed markers" &&
    (countStuffed(trial) >= 2 || hasDleMarkers(trial));
  // Any byte cuts the input into frames, and some other looks like an escape.
  const closed = trials.filter((trial) => kindOf(trial) !== "start only");
  trials = closed.length > 0
    ? closed
    : trials.filter(({ description }) =>
      (description as MarkersDescription).escape?.xor
    );
  // A table of lengths fits any format whose frames repeat.
  const strict = trials.filter((t) => kindOf(t) === "field" || isStuffed(t));
  trials = trials.filter((trial) =>
    kindOf(trial) !== "table" ||
    !strict.some(({ share, frames }) =>
      share > 0.97 * trial.share && frames.length > trial.frames.length / 2
    )
  );
  // Two constant bytes inside a packet look like an end and a start.
  const isPackets = (trial: Trial) => trial.description.type === "packets";
  const packets = best(trials.filter(isPackets), weight);
  const starts = new Set(packets?.frames.map(({ offset }) => offset));
  return trials.filter((trial) =>
    isPackets(trial) || kindOf(trial) === "standard" ||
    isStuffed(trial) && trial.frames.length > starts.size + 1 ||
    starts.size < 0.8 * trial.frames.length ||
    trial.frames.filter(({ offset }) => starts.has(offset)).length >
      starts.size / 2
  );
}

/** Both markers begin with the escape, as with DLE. */
function hasDleMarkers({ description }: Trial): boolean {
  const { start, end, escape } = description as MarkersDescription;
  return start[0] === escape?.byte && end?.[0] === escape.byte;
}

/** How many frames hold an escape. */
function countStuffed({ frames }: Trial): number {
  const extras = frames.map((frame) =>
    frame.bytes.length - (frame.message as Uint8Array).length - +isOpened(frame)
  );
  const least = extras.reduce((a, b) => Math.min(a, b));
  return extras.filter((extra) => extra > least).length;
}

/** With no checksum: the more formats a kind can fit, the less a fit proves. */
const WEIGHTS = {
  "field": 1,
  "fixed": 1,
  "standard": 1,
  "stuffed markers": 1,
  "table": 0.97,
  "markers": 0.96,
  "start only": 0.85,
};

function weight(trial: Trial): number {
  const { frames, description } = trial;
  // Noise spoils the COBS frame after it, but other data is rarely valid COBS.
  if (description.type === "cobs") return 1.1;
  // Noise between two flags is a frame too, but lacks the flag in front.
  const opened = frames.filter(isOpened).length / frames.length;
  const isOpenedKind = kindOf(trial) === "standard" && opened > 1 / 3;
  return WEIGHTS[kindOf(trial)] * (isOpenedKind ? opened : 1);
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
    (0.9 * trial.frames.length + 0.1 * trial.linked.length) * weigh(trial) -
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

function mayBeat(trial: Trial, leader: Trial): boolean {
  const isMore = trial.frames.length >= leader.frames.length - 1;
  return trial.share > leader.share * (isMore ? 0.9 : 1.15);
}

/** The `variety` of the frames' byte where a checksum usually ends. */
function tailVariety(sample: Uint8Array, trial: Trial): number {
  const { end = [], trailer } = trial.description as MarkersDescription;
  const back = trailer ? 1 : 1 + end.length;
  const frames = trial.frames.slice(0, 48);
  const places = frames.map((f) => f.offset + f.bytes.length - back);
  return variety(sample, places);
}

/** The best of each kind, then the second best of each, and so on. */
function inTurns(sample: Uint8Array, trials: Trial[]): Trial[] {
  const promise = (trial: Trial): number =>
    linkedShare(trial) * (1 + 0.04 * Math.log2(trial.frames.length)) -
    trial.doubt / 100 +
    tailVariety(sample, trial) / 5;
  const groupOf = (trial: Trial): string =>
    kindOf(trial) === "stuffed markers" && hasDleMarkers(trial)
      ? "DLE"
      : kindOf(trial);
  return [...Map.groupBy(top(trials, Infinity, promise), groupOf).values()]
    .flatMap((kind) => kind.map((trial, turn) => ({ trial, turn })))
    .sort((a, b) => a.turn - b.turn)
    .map(({ trial }) => trial);
}
