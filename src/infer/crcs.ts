/** Finds the CRC that gives each frame's stored value. */
import { type Checksum, crc, type CrcParameters } from "../framing/mod.ts";
import { solvePolynomials } from "./polynomials.ts";
import { mode, range, spread, top } from "./statistics.ts";
import { type Example, FIRST_LOOK, type Guess, MIN_AGREEMENT } from "./sums.ts";

/** The polynomials of Greg Cook's catalogue of CRCs, by width. */
// deno-fmt-ignore
const KNOWN: Record<number, number[]> = {
  8: [0x07, 0x31, 0x1D, 0x2F, 0x39, 0x49, 0x9B, 0xA7, 0xD5],
  16: [
    0x1021, 0x8005, 0x3D65, 0x0589, 0x080B, 0x1DCF, 0x5935, 0x6F63, 0x755B,
    0x8BB7, 0xA097, 0xC867,
  ],
  24: [0x864CFB, 0x00065B, 0x328B63, 0x5D6DCB, 0x800063],
  32: [
    0x04C11DB7, 0x1EDC6F41, 0x000000AF, 0x741B8CD7, 0x8001801B, 0x814141AB,
    0xA833982B, 0xF4ACFB13,
  ],
};

type Shape = Required<
  Pick<CrcParameters, "width" | "polynomial" | "reflected">
>;

/** For each shape, its CRCs by their `init`. */
const cache = new WeakMap<Shape, Map<number, Checksum>>();

function crcOf(shape: Shape, init = 0): Checksum {
  if (!cache.has(shape)) cache.set(shape, new Map());
  const byInit = cache.get(shape)!;
  if (!byInit.has(init)) byInit.set(init, crc({ ...shape, init }));
  return byInit.get(init)!;
}

const shapes = new Map<number, Shape>();

/** The same object each time, so that its tables are made once. */
function shapeOf(width: number, polynomial: number, reflected: boolean): Shape {
  const key = (polynomial * 64 + width) * 2 + +reflected;
  if (!shapes.has(key)) shapes.set(key, { width, polynomial, reflected });
  return shapes.get(key)!;
}

/** `many` are more examples, among which some have the same length. */
export function guessCrcs(
  examples: Example[],
  many: () => Example[],
  width: number,
): Guess[] {
  const known = KNOWN[width];
  const few = spread(examples, FIRST_LOOK);
  return [false, true].flatMap((reflected) => {
    const usual = known.map((each) => shapeOf(width, each, reflected))
      .filter((shape) => roundEnds(shape, few))
      .flatMap((shape) => guess(shape, roundEnds(shape, examples), 0));
    if (usual.length > 0) return usual;
    // The polynomial 1 gives an XOR, which `guessSums` tries.
    return solvePolynomials(many(), width, reflected).filter((each) =>
      each !== 1
    ).flatMap((polynomial) => {
      const shape = shapeOf(width, polynomial, reflected);
      const ends = roundEnds(shape, examples) ?? solveEnds(shape, many());
      return guess(shape, ends, known.includes(polynomial) ? 0 : 1);
    });
  });
}

type Ends = { init: number; xorOut: number };

function guess(shape: Shape, ends: Ends | undefined, solved: number): Guess[] {
  if (!ends) return [];
  const { width, polynomial, reflected } = shape;
  const { init, xorOut } = ends;
  const odd = [init, xorOut].filter((v) => v !== 0 && v !== 2 ** width - 1);
  return [{
    algorithm: {
      type: "crc",
      width,
      polynomial,
      ...init !== 0 && { init },
      ...reflected && { reflected },
      ...xorOut !== 0 && { xorOut },
    },
    doubt: 0.8 * solved + 0.6 * odd.length,
    fitted: solved + odd.length,
  }];
}

function residues(
  { compute }: Checksum,
  examples: readonly Example[],
): number[] {
  return examples.map(({ covered, stored }) =>
    (compute(covered) ^ stored) >>> 0
  );
}

/** Tries an `init` of all zeros and of all ones, which most CRCs have. */
function roundEnds(
  shape: Shape,
  examples: readonly Example[],
): Ends | undefined {
  const ones = 2 ** shape.width - 1;
  const found = [0, ones].map((init) => {
    const [xorOut, count] = mode(residues(crcOf(shape, init), examples));
    const bonus = xorOut === 0 || xorOut === ones ? 0.5 : 0;
    return { init, xorOut, count: count + bonus };
  });
  const [best] = top(found, 1, ({ count }) => count);
  // Frames of one length agree with any `init`, so that would prove nothing.
  const commonest = mode(examples.map(({ covered }) => covered.length))[1];
  const isRound = best.xorOut === 0 || best.xorOut === ones;
  const needed = isRound || commonest === examples.length
    ? MIN_AGREEMENT * examples.length
    : Math.max(MIN_AGREEMENT * examples.length, commonest + 1);
  return best.count >= Math.max(needed, 2) ? best : undefined;
}

/**
 * Solves for any `init`. With an `init` of 0, frames of one length share one
 * residue: `xorOut`, XOR what `init` becomes over that many zeros. That is
 * linear in `init`, so each further length gives one equation for each bit.
 */
function solveEnds(shape: Shape, examples: Example[]): Ends | undefined {
  const { width } = shape;
  const byLength = Map.groupBy(examples, ({ covered }) => covered.length);
  const groups = [...byLength].map(([length, group]) => {
    const [residue, count] = mode(residues(crcOf(shape), group));
    return { zeros: new Uint8Array(length), residue, count };
  });
  const [first, ...others] = top(groups, 8, ({ count }) => count);
  const bits = range(0, width - 1);
  const effect = (bit: number, zeros: Uint8Array): number =>
    crcOf(shape, 2 ** bit).compute(zeros);

  let rows: Rows = [];
  for (const { zeros, residue } of others) {
    const columns = bits.map((i) => effect(i, zeros) ^ effect(i, first.zeros));
    const equations = bits.map((bit) => ({
      terms: columns.reduce(
        (row, column, i) => row | (column >>> bit & 1) << i,
        0,
      ),
      value: (residue ^ first.residue) >>> bit & 1,
    }));
    // A length that contradicts the others is that of a damaged frame.
    rows = withEquations(rows, equations) ?? rows;
  }
  let init = 0;
  rows.forEach((row, bit) => {
    const parity = (row!.terms & init).toString(2).replace(/[^1]/g, "").length;
    init |= (row!.value ^ parity & 1) << bit;
  });
  init >>>= 0;
  const xorOut = (crcOf(shape, init).compute(first.zeros) ^ first.residue) >>>
    0;
  return { init, xorOut };
}

/** The XOR of the bits of `init` that `terms` has is `value`. */
type Equation = { terms: number; value: number };
/** Each equation stands at its highest term. Other places are empty. */
type Rows = (Equation | undefined)[];

/** Gaussian elimination. It gives nothing for a contradiction. */
function withEquations(rows: Rows, equations: Equation[]): Rows | undefined {
  rows = rows.slice();
  for (let { terms, value } of equations) {
    for (let row; terms !== 0 && (row = rows[31 - Math.clz32(terms)]);) {
      terms ^= row.terms;
      value ^= row.value;
    }
    if (terms !== 0) rows[31 - Math.clz32(terms)] = { terms, value };
    else if (value !== 0) return undefined;
  }
  return rows;
}
