/** The formats that are like a confirmed one, and have the same checksum. */
import { concat } from "../util/bytes.ts";
import { escapesFor, type Suspect } from "./escapes.ts";
import { withEnds } from "./markers.ts";
import { otherSplits } from "./packets.ts";
import { tally } from "./statistics.ts";
import { type Candidate, framesOf, type Trial, tryOut } from "./trial.ts";

/** Tries `candidate`, and those that need no new search for the checksum. */
export function withVariants(
  sample: Uint8Array,
  candidate: Candidate,
  suspects: Suspect[],
): Trial[] {
  const variants = withSplitsAndEscapes(sample, candidate, suspects);
  const closed = variants.slice(0, 1).flatMap((one) => withEnds(sample, one));
  return [
    ...variants,
    ...closed.flatMap((each) => withSplitsAndEscapes(sample, each, suspects)),
  ];
}

function withSplitsAndEscapes(
  sample: Uint8Array,
  candidate: Candidate,
  suspects: Suspect[],
): Trial[] {
  const tryAll = (all: Candidate[]) => all.flatMap((c) => tryOut(sample, c));
  const trials = tryOut(sample, candidate)
    .flatMap((trial) => [trial, ...tryAll(otherSplits(sample, trial))]);
  const found = candidate.description;
  if (found.type !== "markers" && found.type !== "packets") return trials;
  const { escape, ...description } = found;
  const plain = escape
    ? tryAll([{ ...candidate, description, doubt: candidate.doubt + 0.5 }])
    : trials;
  if (plain.length === 0) return trials;
  // Frames that hold an escape fail while it is unknown. So it is a byte that
  // the other frames lack.
  const frames = framesOf(sample, plain[0].description);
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
