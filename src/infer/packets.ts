/**
 * Turns a rule for the length into descriptions. The rule does not say where a
 * packet begins: of the constant bytes around its anchor, the first may end one
 * packet and the rest begin the next. So each split is a candidate.
 */
import type { Escape, LengthField } from "../framing/mod.ts";
import type { PacketsDescription } from "../description/mod.ts";
import { findLengthRules, type LengthRule } from "./lengths.ts";
import { constantAt, range, spread, top, variety } from "./statistics.ts";
import { type Candidate, framesOf } from "./trial.ts";

const MAX_MARKER = 4;
const LOOK_BACK = 8;
const MAX_SPLITS = 10;
/** ETX, EOT, LF, CR and M-Bus's stop byte. */
export const USUAL_ENDS: number[] = [0x03, 0x04, 0x0A, 0x0D, 0x16];

/** By the length of the sync. */
const SYNC_DOUBTS = [0, 0.1, 0, 0.05, 0.15];

/** With `escape`, the sample has its stuffing undone. */
export function packetCandidates(
  sample: Uint8Array,
  escape?: Escape,
  firsts?: number[],
): Candidate[] {
  return findLengthRules(sample, firsts)
    .flatMap((rule) => splitsOf(sample, rule))
    .map(({ description, doubt, chance }) => ({
      description: { ...description, ...escape && { escape } },
      doubt: doubt + (escape ? 0.3 : 0),
      chance,
    }));
}

function splitsOf(sample: Uint8Array, rule: LengthRule): Candidate[] {
  const { length, sizes } = rule;
  const chosen = spread(range(0, sizes.length - 1), 300);
  const isFixed = typeof length === "number";
  const shortest = sizes.reduce((a, b) => Math.min(a, b));
  const longest = sizes.reduce((a, b) => Math.max(a, b));
  const placesOf = (offset: number): number[] =>
    chosen.map((i) => rule.starts[i] + offset + (offset < 0 ? sizes[i] : 0));
  const columns = new Map<number, number | undefined>();
  /** The constant byte at an offset from the anchor. */
  const column = (offset: number): number | undefined => {
    if (!columns.has(offset)) {
      columns.set(offset, constantAt(sample, placesOf(offset)));
    }
    return columns.get(offset);
  };
  const isTable = !isFixed && "lengths" in length;
  // Some bits of a type and of the data fit any two lengths.
  const isByLuck = !isFixed && !isTable && !!(length.mask || length.shift) &&
    new Set(sizes).size <= 2;
  const limit = isFixed ? Infinity : length.offset;

  const starts = isFixed
    ? range(0, Math.min(length, 64) - 1).map((i) =>
      i % 2 ? -(i + 1) / 2 : i / 2
    )
    : range(-Math.min(LOOK_BACK, shortest - 2), limit - 1);
  const splitAt = (start: number): Candidate[] => {
    if (start !== 0 && !column(start)) return [];
    const field = isFixed || isTable ? length : widen(length, start, column);
    const header = typeof field === "number" ? Infinity : field.offset - start;
    const room = Math.min(MAX_MARKER, header, shortest - 1);
    const sync = constantRun(range(start, start + room - 1).map(column));
    const before = Math.min(MAX_MARKER, shortest - sync.length - 2);
    const end = constantRun(range(1, before).map((i) => column(start - i)));
    const description: PacketsDescription = {
      type: "packets",
      sync,
      length: typeof field === "number" ? field : { ...field, offset: header },
      ...end.length > 0 && { end: end.reverse() },
      ...!isFixed && { maxLength: longest + (longest >> 2) },
    };
    const isOddEnd = !USUAL_ENDS.includes(end.at(-1)!) &&
      (end.length === 1 || USUAL_ENDS.includes(end[0]));
    const doubt = SYNC_DOUBTS[sync.length] + (isOddEnd ? 0.15 : 0) +
      (USUAL_ENDS.includes(sync[0]) ? 0.15 : 0) +
      (typeof field === "number" ? 0 : 0.01 * header) +
      (isTable ? 1.5 : isByLuck ? 1.7 : 0);
    return sync.length > 0 ? [{ description, doubt, chance: 0 }] : [];
  };
  // A long packet may have constant bytes all over, far from its start.
  const lasts = top(
    isFixed ? range(-length, -1) : [],
    MAX_SPLITS / 2,
    (offset) => variety(sample, placesOf(offset)),
  );
  return [
    ...top(starts.flatMap(splitAt), MAX_SPLITS, ({ doubt }) => -doubt),
    ...lasts.flatMap((last) => [last + 1, last + 2].flatMap(splitAt)),
  ];
}

/** The bytes before the first that varies. Zeros at the end are likely data. */
export function constantRun(columns: (number | undefined)[]): number[] {
  const run = columns.slice(0, [...columns, undefined].indexOf(undefined));
  return run.slice(0, run.findLastIndex((byte) => byte !== 0) + 1) as number[];
}

/**
 * A byte of zeros beside a length is likely its high byte. With one on each
 * side, the field that begins at an even offset from `start` is taken.
 */
function widen(
  field: LengthField,
  start: number,
  column: (offset: number) => number | undefined,
): LengthField {
  const { offset, type, mask, shift } = field;
  if (mask || shift) return field;
  const low = type === "u16be" ? offset + 1 : offset;
  const before = low - start > 1 && column(low - 1) === 0;
  const after = column(low + 1) === 0;
  if (type !== "u8" && !(before && after)) return field;
  if (after && !(before && (low - start) % 2)) {
    return { ...field, offset: low, type: "u16le" };
  }
  return before ? { ...field, offset: low - 1, type: "u16be" } : field;
}

/**
 * The other splits of the constant bytes between two packets, for a format
 * whose checksum is known.
 */
export function otherSplits(
  sample: Uint8Array,
  { description, doubt }: Candidate,
): Candidate[] {
  if (description.type !== "packets") return [];
  const { sync = [], end = [], length, checksum } = description;
  const { at, from = 0, to } = checksum!;
  // Now that false packets are gone, more bytes may prove to be constant.
  const header = Math.min(
    from,
    typeof length === "number" ? from : length.offset,
  );
  const frames = framesOf(sample, description);
  const more = range(sync.length, header - 1).map((i) =>
    constantAt(
      Uint8Array.from(frames, ({ message }) => (message as Uint8Array)[i]),
      range(0, frames.length - 1),
    )
  );
  const run = [...end, ...sync, ...constantRun(more)];
  return range(0, run.length - 1).flatMap((split): Candidate[] => {
    /** How far the packet's start moves back. */
    const shift = end.length - split;
    if (shift === 0 || from + shift < 0) return [];
    // An unusual end is likelier the sync, if the checksum covers all that follows.
    const isSync = from === 0 && !USUAL_ENDS.includes(end.at(-1)!) &&
      shift === Math.min(2, end.length);
    const { end: _, ...rest } = description;
    const other: PacketsDescription = {
      ...rest,
      sync: run.slice(split, isSync ? end.length : undefined),
      ...split > 0 && { end: run.slice(0, split) },
      length: typeof length === "number"
        ? length
        : { ...length, offset: length.offset + shift },
      checksum: {
        ...checksum!,
        from: from + shift,
        ...at !== undefined && { at: at + shift },
        ...to !== undefined && { to: to + shift },
      },
    };
    return [{
      description: other,
      doubt: doubt + (isSync ? -0.05 : 0.25),
      chance: 0,
    }];
  });
}
