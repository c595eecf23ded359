/** Finds markers: an end byte that a start byte follows at a fixed distance. */
import type { Escape } from "../framing/mod.ts";
import type { MarkersDescription } from "../description/mod.ts";
import { escapesFor, findPrefix, type Suspect } from "./escapes.ts";
import {
  constantAt,
  range,
  repeatRate,
  spread,
  tally,
  top,
  variety,
} from "./statistics.ts";
import { type Candidate, framesOf } from "./trial.ts";

const MAX_TRAILER = 4;
const PAIRS = 14;
/** While searching. The result gets a limit from the frames that it finds. */
export const SEARCH_LENGTH = 4096;

interface Pair {
  end: number;
  trailer: number;
  start: number;
  score: number;
}

function findPairs(sample: Uint8Array): Pair[] {
  const counts = tally(sample);
  const pairs: Pair[] = [];
  for (const trailer of range(0, MAX_TRAILER)) {
    const together = new Uint32Array(256 * 256);
    for (let at = trailer + 1; at < sample.length; at++) {
      together[sample[at - trailer - 1] << 8 | sample[at]]++;
    }
    together.forEach((count, key) => {
      if (count < 4) return;
      const [end, start] = [key >> 8, key & 0xFF];
      const product = counts.get(end)! * counts.get(start)!;
      const excess = Math.max(0, count - product / sample.length);
      // A pair that is always together says little if it is rare.
      const score = excess ** 2.5 / product * (end === start ? 2 : 1);
      if (start !== 0) pairs.push({ end, trailer, start, score });
    });
  }
  const likely = top(pairs, 8 * PAIRS, ({ score }) => score);
  const withChecksum = (pair: Pair): number =>
    Math.sqrt(pair.score) *
    variety(
      sample,
      placesOf(sample, pair).map((at) => at + (pair.trailer || -1)),
    );
  return [
    ...new Set([...likely.slice(0, PAIRS), ...top(likely, 4, withChecksum)]),
  ];
}

/** Where its end stands. */
function placesOf(sample: Uint8Array, { end, trailer, start }: Pair): number[] {
  const places = [];
  for (let at = -1; (at = sample.indexOf(end, at + 1)) >= 0;) {
    if (sample[at + trailer + 1] === start) places.push(at);
  }
  return places;
}

/** DLE ETX, then the next frame's DLE. ETX alone may be common in the data. */
function findDlePairs(sample: Uint8Array): Pair[] {
  const keys: number[] = [];
  sample.forEach((dle, at) => {
    const isPair = dle === sample[at + 2] && dle !== sample[at + 1];
    if (dle !== 0 && isPair) keys.push(dle << 8 | sample[at + 1]);
  });
  return top([...tally(keys)], 3, ([, count]) => count)
    .map(([key, score]) => ({
      end: key & 0xFF,
      trailer: 0,
      start: key >> 8,
      score,
    }));
}

export function markerCandidates(
  sample: Uint8Array,
  suspects: Suspect[],
): Candidate[] {
  const counts = tally(sample);
  const repeats = repeatRate(sample);
  return [...findPairs(sample), ...findDlePairs(sample)].flatMap(
    (pair) => {
      const { end, trailer, start } = pair;
      const places = spread(placesOf(sample, pair), 200);
      const prefixes = findPrefix(sample, start, end);
      const beside = (offset: number): number | undefined =>
        constantAt(sample, places.map((at) => at + offset), 0.7);
      const [before, after] = [beside(-1), beside(trailer + 2)];
      const second = trailer > 0 ? beside(1) : undefined;
      const tails = [
        { end: [end], trailer },
        ...before ? [{ end: [before, end], trailer }] : [],
        ...second ? [{ end: [end, second], trailer: trailer - 1 }] : [],
      ];
      const lead = trailer > 0 ? beside(trailer) : undefined;
      const starts = [[start], ...after ? [[start, after]] : []];
      const forms = tails.flatMap((tail) => [
        ...starts.map((start) => ({ ...tail, start })),
        ...lead && tail.trailer > 0
          ? [{ ...tail, trailer: tail.trailer - 1, start: [lead, start] }]
          : [],
      ]);

      return forms.flatMap(({ start, end, trailer }) => {
        const escapes: (Escape | undefined)[] = [
          undefined,
          ...[...escapesFor(suspects, [start[0], end[0]]), ...prefixes]
            .filter(({ byte }) => ![...start, ...end].includes(byte)),
          // DLE ETX ends a frame, and a DLE in the data is doubled.
          ...end.length > 1 ? [{ byte: end[0] }] : [],
        ];
        return escapes.map((escape): Candidate => {
          const description: MarkersDescription = {
            type: "markers",
            start,
            end,
            ...trailer > 0 && { trailer },
            ...escape && { escape },
            maxLength: SEARCH_LENGTH,
          };
          const isDle = escape?.byte === start[0] && start[0] === end[0];
          const doubt = 0.1 * trailer + 0.02 * start.length -
            0.05 * end.length +
            (isDle ? -0.3 : escape?.xor ? -0.1 : escape ? 0.1 : 0);
          const chance = Math.max(
            counts.get(start[0])! / sample.length,
            start[0] === end.at(-1) ? repeats : 0,
          );
          return { description, doubt, chance };
        });
      });
    },
  );
}

/** For a format with a checksum and only a start: the ends that it may have. */
export function withEnds(
  sample: Uint8Array,
  { description, doubt }: Candidate,
): Candidate[] {
  if (description.type !== "markers" || description.end) return [];
  const { escape: _, ...plain } = description;
  const { at = NaN, to } = description.checksum!;
  const lasts = framesOf(sample, description).map(({ offset, bytes }) =>
    offset + bytes.length - 1
  );
  const last = constantAt(sample, lasts);
  const checksum = {
    ...description.checksum!,
    ...at < 0 && { at: at - 1 },
    ...(to || at >= 0) && { to: (to ?? 0) - 1 },
  };
  return [
    ...last && at ? [{ ...plain, end: [last] }] : [],
    { ...description, end: description.start, checksum },
  ].map((description) => ({ description, doubt, chance: 0 }));
}

/** Frames that one flag byte separates, and that stuffing keeps it out of. */
export function flagCandidates(
  escaped: { escape: Escape; marker: number }[],
): Candidate[] {
  const known = (["slip", "cobs", "hdlc"] as const).map((type) => ({
    description: { type, maxLength: SEARCH_LENGTH },
    doubt: -0.5,
    chance: 1,
  }));
  const others = escaped.filter(({ escape, marker }) => escape.byte !== marker)
    .map(({ escape, marker }): Candidate => ({
      description: {
        type: "markers",
        start: [marker],
        escape,
        maxLength: SEARCH_LENGTH,
      },
      doubt: 0.5,
      chance: 1,
    }));
  return [...known, ...others];
}
