/**
 * Decides whether an algorithm that fits some frames is their checksum. The
 * search tries thousands, and readings that change slowly fit many by chance.
 */
import { buildAlgorithm } from "../description/mod.ts";
import { mode, range, spread, surprise, tally } from "./statistics.ts";
import { type Example, type Guess, MIN_AGREEMENT } from "./sums.ts";

/** Far more bits than the number of algorithms and places that are tried. */
const MIN_EVIDENCE = 28;
/** A simpler rule that holds for this share of the frames explains them. */
const SIMPLER = 0.7;
/** How many bytes at each end of a frame a checksum is compared with. */
const MAX_COLUMNS = 48;

export interface Frames {
  /** Those from which the guess was made. */
  fitted: Example[];
  /** Those that the search has not seen. */
  heldOut: Example[];
  /** The number of all frames. Some may be too short to give an example. */
  count: number;
  /** They are packets, whose checksum comes last and covers all but the header. */
  isUsualPlace: boolean;
}

export interface Proof {
  /** For how many frames it holds. */
  hits: number;
  /** How many bits of it hold by more than luck. */
  bits: number;
}

export function prove(guess: Guess, frames: Frames): Proof | undefined {
  const { size, compute } = buildAlgorithm(guess.algorithm);
  const holds = ({ covered, stored }: Example) => compute(covered) === stored;
  const predicted = frames.heldOut.filter(holds);
  if (predicted.length < Math.max(1, MIN_AGREEMENT * frames.heldOut.length)) {
    return;
  }
  const good = [...frames.fitted.filter(holds), ...predicted];
  if (good.length < MIN_AGREEMENT * frames.count) return;
  // How often two of them would agree anyway.
  const counts = tally(good.map(({ stored }) => stored));
  const pairs = counts.values().reduce((sum, n) => sum + n * (n - 1), 0);
  const chance = Math.max(pairs / good.length ** 2, 256 ** -size);
  const evidence = surprise(good.length, frames.count, chance) -
    8 * size * guess.fitted;
  if (evidence < MIN_EVIDENCE) return;

  const few = spread(good, 32);
  if (commonOf(few.map(({ stored }) => stored & 0xFF)) !== undefined) return;
  // Where one byte alone changes, a sum is that byte plus a constant, as a second
  // counter would be. It is a sum if the other bytes add up to just that constant.
  const distance = distanceFromOneByte(few);
  const isPlain = frames.isUsualPlace && guess.doubt === 0 && size <= 2;
  if (distance === 0 || distance !== undefined && !isPlain) return;
  return { hits: good.length, bits: provenBits(guess, [...counts.keys()]) };
}

/** The value that most of `values` have, if there is one. */
function commonOf(values: number[]): number | undefined {
  const [value, count] = mode(values);
  return count >= SIMPLER * values.length ? value : undefined;
}

/**
 * If the checksum's low byte only follows one byte of the frame, the constant
 * that lies between them. It is 0 for a copy.
 */
function distanceFromOneByte(examples: readonly Example[]): number | undefined {
  const columns = Math.min(MAX_COLUMNS, examples[0].covered.length);
  const distances = range(-columns, columns - 1).flatMap((at) =>
    RELATIONS.flatMap((relate) =>
      commonOf(
        examples.map(({ covered, stored }) =>
          relate(stored, covered.at(at) ?? 0) & 0xFF
        ),
      ) ?? []
    )
  );
  return distances.length > 0 ? Math.min(...distances) : undefined;
}

const RELATIONS: ((stored: number, byte: number) => number)[] = [
  (stored, byte) => stored - byte,
  (stored, byte) => stored + byte,
  (stored, byte) => stored ^ byte,
];

/** How wide a checksum is, less the parts that would hold anyway. */
function provenBits({ algorithm, fitted }: Guess, stored: number[]): number {
  if (algorithm.type === "crc") return algorithm.width;
  const { width, method, wordSize, modulus } = algorithm;
  if (width === 8) return modulus ? 7 : 8;
  // A starting value can be fitted to any byte that never changes.
  const changing = [0, 8, 16, 24].filter((shift) =>
    stored.some((value) => (value ^ stored[0]) >>> shift & 0xFF)
  );
  // The high bytes of a wide sum of bytes are zeros.
  const most = method || wordSize ? width : 16;
  return Math.min(most, fitted ? 8 * changing.length : width);
}
