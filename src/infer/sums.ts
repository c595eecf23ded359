/** Finds the sum that gives each frame's stored value. */
import { type Checksum, sum, type SumParameters } from "../framing/mod.ts";
import type { Algorithm } from "../description/mod.ts";
import { mode, spread } from "./statistics.ts";

/** What a checksum covers in one frame, and the value that the frame holds. */
export interface Example {
  covered: Uint8Array;
  stored: number;
}

export interface Guess {
  algorithm: Exclude<Algorithm, string>;
  /** As `Candidate.doubt`. */
  doubt: number;
  /** How many of its parameters were taken from the examples. */
  fitted: number;
}

/** An algorithm must hold for this share of the examples. Others are damage. */
export const MIN_AGREEMENT = 0.4;

/** An algorithm is first tried on this many examples, to save time. */
export const FIRST_LOOK = 7;

const shapeCache = new Map<string, [SumParameters, Checksum][]>();

/** The sums of `width` bits, without a starting value. */
function shapes(
  width: number,
  littleEndian: boolean,
): [SumParameters, Checksum][] {
  const key = `${width} ${littleEndian}`;
  if (shapeCache.has(key)) return shapeCache.get(key)!;
  const order = littleEndian ? { littleEndian } : {};
  const fletcher = { method: "fletcher" } as const;
  const words = (wordSize: number): Partial<SumParameters>[] => [
    { wordSize, ...order },
    { wordSize, littleEndian: !littleEndian },
    { method: "xor", wordSize, ...order },
    { method: "carry", wordSize, ...order },
  ];
  const others: Record<number, Partial<SumParameters>[]> = {
    8: [{ method: "xor" }, { method: "carry" }, { modulus: 0x80 }],
    16: [
      { modulus: 0x8000 },
      ...words(2),
      fletcher,
      { ...fletcher, modulus: 255 },
    ],
    24: [],
    32: [
      ...words(4),
      { wordSize: 2, ...order },
      fletcher,
      { ...fletcher, init: 1, modulus: 65521 },
      ...[true, false].flatMap((littleEndian) =>
        [65535, 65536].map((modulus) => (
          { ...fletcher, wordSize: 2, littleEndian, modulus }
        ))
      ),
    ],
  };
  const all = [{}, ...others[width]].map((shape) => ({ width, ...shape }));
  shapeCache.set(key, all.map((shape) => [shape, sum(shape)]));
  return shapeCache.get(key)!;
}

export function guessSums(
  examples: Example[],
  width: number,
  littleEndian: boolean,
): Guess[] {
  const few = spread(examples, FIRST_LOOK);
  return shapes(width, littleEndian)
    .filter(([shape, checksum]) => fit(few, shape, checksum).length > 0)
    .flatMap(([shape, checksum]) => fit(examples, shape, checksum));
}

/** Looks for one `init` that relates each total to its stored value. */
function fit(
  examples: readonly Example[],
  shape: SumParameters,
  { compute }: Checksum,
): Guess[] {
  const { width, method = "add", modulus = 2 ** width } = shape;
  const totals = examples.map(({ covered }) => compute(covered));
  const signs = method === "add" || method === "carry"
    ? [false, true]
    : [false];
  return signs.flatMap((negated) => {
    const [init, count] = mode(examples.map(({ stored }, i) => {
      if (method === "fletcher") return stored === totals[i] ? 0 : -1 - i;
      if (method === "xor") return (stored ^ totals[i]) >>> 0;
      return (stored + (negated ? totals[i] : modulus - totals[i])) % modulus;
    }));
    if (count < MIN_AGREEMENT * examples.length || init < 0) return [];
    const isRound = init === 0 || init === modulus - 1;
    return {
      algorithm: {
        type: "sum",
        ...shape,
        ...init !== 0 && { init },
        ...negated && { negated },
      },
      doubt: (init === 0 ? 0 : isRound ? 0.1 : 0.6) + (width === 24 ? 0.1 : 0) +
        (shape.modulus || method === "carry" ? 0.1 : 0),
      fitted: isRound ? 0 : 1,
    };
  });
}
