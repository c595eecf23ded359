import { concat } from "../util/bytes.ts";
import { toLatin1 } from "../util/latin1.ts";
import type { Description } from "../description/mod.ts";
import { textShare } from "../util/text_share.ts";
import { findProtocols } from "./builtin.ts";
import { complete } from "./complete.ts";
import { best } from "./ranking.ts";
import { search } from "./search.ts";
import { range } from "./statistics.ts";
import { findLines } from "./text.ts";
import { framesOf, tryOut } from "./trial.ts";

/** The search looks at this many pieces of a longer input. */
const PIECES = 4;
const PIECE_LENGTH = 16 * 1024;
/** How many formats of its own it finds in one input. */
const MAX_FORMATS = 3;
/** Less than this share, left between frames, is taken for noise. */
const MIN_REST = 0.05;
/** With no checksum, this share may repeat between frames, as cut frames do. */
const MAX_REPEATS = 0.08;

/** The framing that explains `input`, if it finds one. */
export function infer(
  input: Uint8Array,
  { builtin = true }: { builtin?: boolean } = {},
): Description | undefined {
  const members: Description[] = builtin ? findProtocols(input) : [];
  for (let round = 0; round < MAX_FORMATS; round++) {
    const rest = members.length > 0 ? restOf(input, combine(members)) : input;
    if (rest.length === 0 || rest.length < MIN_REST * input.length) break;
    const found = findFormat(rest, members.length === 0);
    if (!found || !addsFrames(input, members, found.description)) break;
    members.push(found.description);
    if (!found.isConfirmed) break;
  }
  return members.length > 0 ? combine(members) : undefined;
}

function sampleOf(input: Uint8Array): Uint8Array {
  if (input.length <= PIECES * PIECE_LENGTH) return input;
  const step = Math.floor((input.length - PIECE_LENGTH) / (PIECES - 1));
  return concat(
    range(0, PIECES - 1)
      .map((i) => input.subarray(i * step, i * step + PIECE_LENGTH)),
  );
}

/** Damaged frames of a format that was found already are not a new format. */
function findFormat(
  input: Uint8Array,
  isFirst: boolean,
): { description: Description; isConfirmed: boolean } | undefined {
  const sample = sampleOf(input);
  const { confirmed: finalists, likely } = search(sample);
  const confirmed = best(
    finalists.flatMap((trial) =>
      tryOut(input, {
        ...trial,
        description: complete(input, trial.description),
      })
    ),
  );
  const lines = findLines(sample);
  if (confirmed && confirmed.share >= 0.1) {
    // A checksum may also hold for just a few of the frames, or their parts.
    if (lines || confirmed.share >= 0.3 * (likely?.share ?? 0)) {
      return {
        description: confirmed.description,
        isConfirmed: true,
      };
    }
  }
  // Where noise spoils lines, a start marker saves them.
  const hasStart = lines && lines.clean < 0.95 &&
    likely?.description.type === "markers" && likely.share > 0.8 * lines.share;
  const description = lines && !(hasStart && isFirst)
    ? lines.description
    : likely && isFirst && !leavesPatterns(sample, likely.description)
    ? complete(input, likely.description)
    : undefined;
  return description && { description, isConfirmed: false };
}

/**
 * Whether much of what it leaves out repeats, as noise does not. Then it has
 * found only a part of some pattern, such as text at a wrong baud rate.
 */
function leavesPatterns(sample: Uint8Array, description: Description): boolean {
  const rest = restOf(sample, description);
  if (textShare(rest) > 0.9) return false;
  const words = range(0, rest.length - 4)
    .filter((at) => rest[at] !== rest[at + 1])
    .map((at) => toLatin1(rest.subarray(at, at + 4)));
  return words.length - new Set(words).size > MAX_REPEATS * sample.length;
}

/** The bytes that are in no frame. */
function restOf(input: Uint8Array, description: Description): Uint8Array {
  const parts = [];
  let at = 0;
  for (const { offset, bytes } of framesOf(input, description)) {
    if (offset > at) parts.push(input.subarray(at, offset));
    at = offset + bytes.length;
  }
  return concat([...parts, input.subarray(at)]);
}

/** Whether `added` brings frames, and takes none from the `members`. */
function addsFrames(
  input: Uint8Array,
  members: Description[],
  added: Description,
): boolean {
  if (members.length === 0) return true;
  const both = combine([...members, added]);
  const name = Object.keys(membersOf(both)).at(-1);
  const kinds = framesOf(input, both)
    .map(({ message }) => (message as { kind: string }).kind);
  const kept = kinds.filter((kind) => kind !== name).length;
  const before = framesOf(input, combine(members)).length;
  return kept >= 0.99 * before && kinds.length - kept >= 3;
}

function combine(formats: Description[]): Description {
  if (formats.length === 1) return formats[0];
  const members: Record<string, Description> = {};
  for (const format of formats) {
    const { type } = format;
    const name = NAMES[type] ?? type;
    const number = range(1, formats.length)
      .find((n) => !(`${name}${n > 1 ? n : ""}` in members))!;
    members[`${name}${number > 1 ? number : ""}`] = format;
  }
  return { type: "oneOf", members };
}

const NAMES: Partial<Record<Description["type"], string>> = {
  packets: "packet",
  markers: "frame",
  lines: "line",
};

/** The formats of a description, by the names that `oneOf` gives them. */
export function membersOf(
  description: Description,
): Record<string, Description> {
  return description.type === "oneOf"
    ? description.members
    : { [NAMES[description.type] ?? description.type]: description };
}
