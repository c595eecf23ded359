/**
 * Decides whether an algorithm that fits some frames is their checksum. The
 * search tries thousands, and readings that change slowly fit many by chance.
 */
import { buildAlgorithm } from "../description/mod.ts";
import { mode, range, spread, surprise, tally } from "./statistics.ts";
import { type Example, type Guess, MIN_AGREEMENT } from "./sums.ts";

/** Far more bits than the number of algorithms and places that are tried. */
const MIN_EVIDENCE = 28;
/** A plain checksum has the usual form and place, and holds for this share. */
const PLAIN_AGREEMENT = 0.8;
/** A simpler rule that holds for this share of the frames explains them. */
const SIMPLER = 0.7;
/** The same for a solved CRC, or a sum that is not plain: far more are tried. */
const SIMPLER_THAN_ODD = 0.45;
/** Such a checksum must also take this many values. */
const MIN_VALUES = 8;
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

  const isPlain = frames.isUsualPlace && guess.doubt === 0 && size <= 2 &&
    good.length >= PLAIN_AGREEMENT * frames.count;
  if (hasSimplerRule(spread(good, 32), guess, isPlain)) return;
  return { hits: good.length, bits: provenBits(guess, [...counts.keys()]) };
}

/** Whether the checksum's low byte is a constant, or follows one other byte. */
function hasSimplerRule(
  examples: readonly Example[],
  { algorithm, fitted }: Guess,
  isPlain: boolean,
): boolean {
  const isOdd = !isPlain && (algorithm.type === "sum" || fitted > 0);
  const needed = (isOdd ? SIMPLER_THAN_ODD : SIMPLER) * examples.length;
  const lows = examples.map(({ stored }) => stored & 0xFF);
  if (mode(lows)[1] >= needed) return true;
  if (isOdd && new Set(lows).size < MIN_VALUES) return true;

  const carries = algorithm.type === "sum" && algorithm.method === "carry";
  const columns = Math.min(MAX_COLUMNS, examples[0].covered.length);
  return range(-columns, columns - 1).some((at) =>
    RELATIONS.some((relate) => {
      const distances = examples
        .map(({ covered }, i) => relate(lows[i], covered.at(at) ?? 0) & 0xFF);
      // A carry adds one or nothing, so it hides no such rule.
      const [distance, count] = mode(
        carries ? distances.flatMap((d) => [d, d + 1 & 0xFF]) : distances,
      );
      // Where one byte alone changes, a sum is that byte plus a constant, as a second
      // counter is. It is a sum if the other bytes add up to just that constant.
      return count >= needed && (distance === 0 || !isPlain);
    })
  );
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
