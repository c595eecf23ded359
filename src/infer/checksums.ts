/** Finds where frames hold a checksum, what it covers, and how it is computed. */
import { type ChecksumName, checksums } from "../framing/mod.ts";
import { readInteger } from "../util/integer_type.ts";
import { toLatin1 } from "../util/latin1.ts";
import {
  type Algorithm,
  buildAlgorithm,
  type ChecksumDescription,
} from "../description/mod.ts";
import { guessCrcs } from "./crcs.ts";
import { type Proof, prove } from "./proof.ts";
import { range, spread, tally, unique } from "./statistics.ts";
import { type Example, guessSums } from "./sums.ts";

/** Where to look. Offsets are as in `ChecksumField`. */
export interface Places {
  /** How many bytes may follow a checksum near the frame's end. */
  tails: number[];
  /** How many bytes may lie between what is covered and the checksum. */
  gaps: number[];
  /** Where what is covered may begin. */
  froms: number[];
  /** Where a checksum in the header may stand. */
  heads: number[];
  /** Whether it may be written in hex digits. */
  hex: boolean;
  /** Unlike guessed markers, a length or a standard flag leaves few places to try. */
  isPacket: boolean;
}

export interface FoundChecksum {
  field: Required<ChecksumDescription>;
  /** As `Candidate.doubt`. */
  doubt: number;
}

/** A checksum's place, and its bytes before any are written as hex digits. */
type Slot = { at: number; size: number; littleEndian: boolean; hex: boolean };
type Span = { from: number; to: number };

const EXAMPLES = 24;
const MAX_FRAMES = 300;

/** `frames` are whole, with their stuffing undone. Some may be damaged. */
export function findChecksum(
  frames: Uint8Array[],
  places: Places,
): FoundChecksum | undefined {
  const distinct = unique(spread(frames, 4 * MAX_FRAMES), toLatin1);
  const all = spread(distinct, MAX_FRAMES);
  const [fitted, heldOut] = [false, true]
    .map((isHeldOut) => all.filter((_, i) => i % 4 === 3 === isHeldOut));
  // Short frames are quicker, but the very shortest may differ too little.
  const byLength = fitted.toSorted((a, b) => a.length - b.length);
  const many = byLength.slice(0, Math.max(EXAMPLES, all.length * 0.7));
  const few = spread(many, EXAMPLES);
  if (few.length < 4) return undefined;

  const found: Proven[] = [];
  for (const slot of slotsOf(places)) {
    const stored = few.map((frame) => storedAt(frame, slot)).filter((v) =>
      v >= 0
    );
    if (stored.length < few.length / 2 || tally(stored).size < 3) continue;
    const width = 8 * slot.size;
    const mayBeCrc = looksRandom(stored, slot.size);
    for (const span of spansOf(slot, places)) {
      const examples = examplesOf(few, slot, span);
      if (examples.length < few.length / 2) continue;
      let more: Example[] | undefined;
      const longest = longestToSolve(slot, span, places);
      const getMore = () =>
        more ??= examplesOf(spread(many, 80), slot, span)
          .filter(({ covered }) => covered.length <= longest);
      const guesses = [
        ...guessSums(examples, width, slot.littleEndian),
        ...mayBeCrc ? guessCrcs(examples, getMore, width) : [],
      ];
      for (const guess of guesses) {
        const proof = prove(guess, {
          fitted: examplesOf(fitted, slot, span),
          heldOut: examplesOf(heldOut, slot, span),
          count: all.length,
          isUsualPlace: places.isPacket && isUsualPlace(slot, span, places) &&
            span.from <= 3,
        });
        if (!proof) continue;
        const { algorithm, doubt } = guess;
        const { at, littleEndian, hex } = slot;
        found.push({
          ...proof,
          field: { algorithm, ...span, at, littleEndian, hex },
          doubt: doubt + 0.01 * span.from + (span.to === at ? 0 : 0.2),
        });
      }
    }
    // Those in the header come last, and are rare.
    const isLastAtEnd = slot.at < 0 && slot.size === 1 && !slot.hex;
    if (isLastAtEnd && found.some(({ hits }) => hits > 0.8 * all.length)) {
      places = { ...places, heads: [] };
    }
  }
  return choose(found);
}

/**
 * The time to solve for a CRC grows with the square of the length. So long
 * frames are used only for the usual places.
 */
function longestToSolve(slot: Slot, span: Span, places: Places): number {
  return !isUsualPlace(slot, span, places) ? 72 : span.from > 2 ? 160 : 520;
}

/** Whether the checksum comes last, and right after what it covers. */
function isUsualPlace(slot: Slot, { to }: Span, { tails }: Places): boolean {
  return to === slot.at && -to - wireSize(slot) === tails[0];
}

function* slotsOf({ tails, heads, hex }: Places): Generator<Slot> {
  const forms = [4, 3, 2, 1].flatMap((size) =>
    (size > 1 ? [false, true] : [false]).flatMap((littleEndian) =>
      (hex ? [true, false] : [false]).map((hex) => ({
        size,
        littleEndian,
        hex,
      }))
    )
  );
  for (const tail of tails) {
    for (const form of forms) yield { ...form, at: -tail - wireSize(form) };
  }
  for (const at of heads) {
    for (const form of forms) if (!form.hex) yield { ...form, at };
  }
}

const wireSize = ({ size, hex }: Omit<Slot, "at">): number =>
  hex ? 2 * size : size;

/** A `to` of 0 stands for the frame's end. */
function spansOf(slot: Slot, { froms, gaps, tails, heads }: Places): Span[] {
  const { at, size } = slot;
  if (at < 0) {
    return froms.flatMap((from) => gaps.map((gap) => ({ from, to: at - gap })));
  }
  if (heads.length === 0) return [];
  const starts = [0, heads[0], ...range(at + size, at + size + 2)];
  const ends = new Set([0, -tails[0] || 0]);
  // `ChecksumField` cannot say "from before the checksum to the very end".
  return [...ends].flatMap((to) => starts.map((from) => ({ from, to })))
    .filter(({ from, to }) => to !== 0 || from > at);
}

/** -1 if the frame has no such value. */
function storedAt(frame: Uint8Array, slot: Slot): number {
  const at = slot.at < 0 ? frame.length + slot.at : slot.at;
  if (at < 0 || at + wireSize(slot) > frame.length) return -1;
  if (!slot.hex) return readInteger(frame, at, slot);
  const digits = toLatin1(frame.subarray(at, at + wireSize(slot)));
  if (!/^[\da-f]+$/i.test(digits)) return -1;
  const bytes = digits.match(/../g)!.map((pair) => parseInt(pair, 16));
  return readInteger(Uint8Array.from(bytes), 0, slot);
}

function examplesOf(
  frames: readonly Uint8Array[],
  slot: Slot,
  { from, to }: Span,
): Example[] {
  const examples = [];
  for (let frame of frames) {
    const stored = storedAt(frame, slot);
    if (slot.at >= from) {
      frame = frame.slice().fill(0, slot.at, slot.at + slot.size);
    }
    const covered = frame.subarray(from, to || undefined);
    if (stored >= 0 && covered.length > 0) examples.push({ covered, stored });
  }
  return examples;
}

/** Each byte of a CRC takes nearly as many values as there are frames. */
function looksRandom(stored: number[], size: number): boolean {
  return range(0, size - 1).every((i) =>
    tally(stored.map((value) => value >>> 8 * i & 0xFF)).size >=
      0.6 * stored.length
  );
}

type Proven = FoundChecksum & Proof;

/**
 * A part of a wide checksum is a checksum too, and holds for a few damaged
 * frames more. So the widest of those that hold about as often wins.
 */
function choose(found: Proven[]): FoundChecksum | undefined {
  const most = Math.max(...found.map(({ hits }) => hits));
  const [best] = found.filter(({ hits }) => hits >= 0.85 * most - 1)
    .sort((a, b) => b.bits - a.bits || b.hits - a.hits || a.doubt - b.doubt);
  if (!best) return undefined;
  return { field: withName(best.field), doubt: best.doubt };
}

/** Uses the name of one of `checksums`, if that is the same algorithm. */
function withName(field: FoundChecksum["field"]): FoundChecksum["field"] {
  const text = Uint8Array.from(range(0, 400), (i) => 255 - i * i % 61);
  const wire = (algorithm: Algorithm, swap: boolean): string => {
    const { size, compute } = buildAlgorithm(algorithm);
    return [text, text.subarray(7)].map((bytes) => {
      const value = compute(bytes);
      const parts = range(0, size - 1).map((i) => value >>> 8 * i & 0xFF);
      return swap ? parts.reverse() : parts;
    }).join();
  };
  const wanted = wire(field.algorithm, false);
  for (const swap of [false, true]) {
    const name = (Object.keys(checksums) as ChecksumName[])
      .find((name) => wire(name, swap) === wanted);
    if (!name) continue;
    return {
      ...field,
      algorithm: name,
      littleEndian: field.littleEndian !== swap,
    };
  }
  return field;
}
