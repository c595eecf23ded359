/** Chooses a format by its structure alone, for frames that have no checksum. */
import type { MarkersDescription } from "../description/mod.ts";
import { best, hasDleMarkers, type Kind, kindOf } from "./ranking.ts";
import { repeatRate, surprise } from "./statistics.ts";
import { framesOf, type Trial } from "./trial.ts";

/** A format with no checksum is claimed only for this much of the sample. */
const MIN_SHARE = 0.25;
/** Bits that must speak for stuffing. */
const MIN_EVIDENCE = 36;

export function likeliest(
  sample: Uint8Array,
  trials: Trial[],
): Trial | undefined {
  const plausible = trials.filter((trial) => trial.linkedShare >= MIN_SHARE)
    .filter((trial) => trial.chance < 1 || showsStuffing(sample, trial));
  return best(withoutImitations(sample, simplest(plausible)), weight);
}

/**
 * Packets that change slowly repeat most of their bytes, so tables of lengths or
 * of escapes fit them too. Such a rule must explain more than a plain length does,
 * and an escape must not make the lengths less regular.
 */
function simplest(trials: Trial[]): Trial[] {
  const plain = trials.filter(hasPlainLength);
  const share = Math.max(...plain.map(({ share }) => share));
  const linked = Math.max(...plain.map(({ linkedShare }) => linkedShare));
  return trials.filter((trial) =>
    plain.includes(trial) || kindOf(trial) === "standard" ||
    trial.regularity > 0.9 && trial.share > share + 0.1 ||
    kindOf(trial) === "table" &&
      trial.linkedShare > Math.max(0.98, linked + 0.1) ||
    trial.regularity > 1.02 && trial.linkedShare > linked + 0.02 &&
      trial.share > share
  );
}

/** A short fixed length, or a whole integer in a short header that counts bytes. */
function hasPlainLength({ description }: Trial): boolean {
  if (description.type !== "packets" || description.escape) return false;
  const { length } = description;
  if (typeof length === "number") return length <= 256;
  if ("lengths" in length) return false;
  const { offset, mask, shift, scale, add = 0 } = length;
  return !mask && !shift && !scale && add >= 0 && add <= offset + 8;
}

/** Any bytes fall into pieces at a flag, so that needs more evidence. */
function showsStuffing(sample: Uint8Array, trial: Trial): boolean {
  const { opened, share, description } = trial;
  const frames = framesOf(sample, description);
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
  } else if (trial.stuffed >= 4 && share >= 0.8) return true;
  // Two flags stand between its frames, far more often than bytes repeat.
  return isStandard && opened > frames.length / 3 &&
    surprise(opened, frames.length, repeatRate(sample)) >= MIN_EVIDENCE;
}

/** Some kinds can imitate others, and so rank below them. */
function withoutImitations(sample: Uint8Array, trials: Trial[]): Trial[] {
  const isStuffed = (trial: Trial): boolean =>
    kindOf(trial) === "stuffed markers" &&
    (trial.stuffed >= 2 || hasDleMarkers(trial));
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
    !strict.some(({ share, count }) =>
      share > 0.97 * trial.share && count > trial.count / 2
    )
  );
  // Two constant bytes inside a packet look like an end and a start.
  const isPackets = (trial: Trial) => trial.description.type === "packets";
  const packets = best(trials.filter(isPackets), weight);
  const startsOf = ({ description }: Trial): number[] =>
    framesOf(sample, description).map(({ offset }) => offset);
  const starts = new Set(packets && startsOf(packets));
  return trials.filter((trial) =>
    isPackets(trial) || kindOf(trial) === "standard" ||
    isStuffed(trial) && trial.count > starts.size + 1 ||
    starts.size < 0.8 * trial.count ||
    startsOf(trial).filter((offset) => starts.has(offset)).length >
      starts.size / 2
  );
}

/** With no checksum: the more formats a kind can fit, the less a fit proves. */
const WEIGHTS: Record<Kind, number> = {
  "field": 1,
  "fixed": 1,
  "standard": 1,
  "stuffed markers": 1,
  "table": 0.97,
  "markers": 0.96,
  "start only": 0.85,
};

function weight(trial: Trial): number {
  const { description } = trial;
  // Noise spoils the COBS frame after it, but other data is rarely valid COBS.
  if (description.type === "cobs") return 1.1;
  // Noise between two flags is a frame too, but lacks the flag in front.
  const opened = trial.opened / trial.count;
  const isOpenedKind = kindOf(trial) === "standard" && opened > 1 / 3;
  return WEIGHTS[kindOf(trial)] * (isOpenedKind ? opened : 1);
}
