/**
 * Searches for one binary format. Statistics propose candidates, the library's
 * own framings try them on the sample, and a checksum confirms the best.
 */
import type { MarkersDescription } from "../description/mod.ts";
import { confirm } from "./confirm.ts";
import {
  escapedBytes,
  findSuspects,
  type Suspect,
  unstuff,
} from "./escapes.ts";
import { flagCandidates, markerCandidates } from "./markers.ts";
import { packetCandidates } from "./packets.ts";
import { best, inTurns, mayBeat } from "./ranking.ts";
import { surprise, unique } from "./statistics.ts";
import { type Candidate, type Trial, tryOut } from "./trial.ts";
import { likeliest } from "./unconfirmed.ts";
import { withVariants } from "./variants.ts";

/** How many candidates are searched for a checksum, which takes most time. */
const MAX_CONFIRMATIONS = 36;
/** A candidate with longer frames counts as several. */
const LONG_FRAME = 200;
/** Bits, for candidates that have passed no such test yet. */
const MIN_EVIDENCE = 36;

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
    .filter(isSurprising);
  const likely = likeliest(sample, trials);

  const confirmed: Trial[] = [];
  const done = new Set<string>();
  let tries = 0;
  for (
    const trial of new Set([...likely ? [likely] : [], ...inTurns(trials)])
  ) {
    const leader = best(confirmed);
    if (leader && !mayBeat(trial, leader)) continue;
    // `withVariants` has tried the tables of codes.
    const { escape, ...plain } = trial.description as MarkersDescription;
    const key = JSON.stringify(plain);
    if (escape?.codes && done.has(key)) continue;
    if (tries >= MAX_CONFIRMATIONS) break;
    tries += Math.max(
      1,
      trial.share * sample.length / trial.count / LONG_FRAME,
    );
    const candidate = confirm(sample, trial);
    if (!candidate) continue;
    done.add(key);
    confirmed.push(...withVariants(sample, candidate, suspects));
  }
  const types = Map.groupBy(confirmed, ({ description }) => description.type);
  return { confirmed: [...types.values()].map((type) => best(type)!), likely };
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

/** Where one flag separates frames, each is sure to follow another. */
function isSurprising({ linked, count, chance }: Trial): boolean {
  return chance === 0 || chance === 1 ||
    surprise(linked, count, chance) >= MIN_EVIDENCE;
}
