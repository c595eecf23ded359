/**
 * Finds a CRC's polynomial from frames alone. A frame with its CRC, read as a
 * polynomial over GF(2), leaves a remainder that depends only on its length. So
 * the XOR of two frames of one length is a multiple of the polynomial, which is
 * then the greatest common divisor of a few such XORs.
 */
import { range } from "./statistics.ts";
import type { Example } from "./sums.ts";

/** The divisor may have a factor of this degree too, by chance. */
const MAX_SPARE_DEGREE = 6;
const MAX_DIFFERENCES = 8;

const BITS = range(0, 255).map((byte) => byte.toString(2).padStart(8, "0"));
const reversed = (bits: string): string => [...bits].reverse().join("");
const REVERSED_BITS = BITS.map(reversed);

const degreeOf = (polynomial: bigint): number =>
  polynomial.toString(2).length - 1;

/** It leaves out factors of x, which a CRC's polynomial does not have. */
function gcd(a: bigint, b: bigint): bigint {
  const odd = (value: bigint): bigint => value / (value & -value);
  for ([a, b] = [odd(a), odd(b)]; a !== b;) {
    if (a < b) [a, b] = [b, a];
    a ^= b;
    do a >>= 1n; while ((a & 1n) === 0n);
  }
  return a;
}

/** `a / b`, if it leaves no remainder. */
function divide(a: bigint, b: bigint): bigint | undefined {
  let quotient = 0n;
  for (let shift = degreeOf(a) - degreeOf(b); shift >= 0; shift--) {
    if (degreeOf(a) < degreeOf(b) + shift || a === 0n) continue;
    a ^= b << BigInt(shift);
    quotient |= 1n << BigInt(shift);
  }
  return a === 0n ? quotient : undefined;
}

function differences(
  examples: Example[],
  width: number,
  reflected: boolean,
): bigint[] {
  const table = reflected ? REVERSED_BITS : BITS;
  const groups = Map.groupBy(examples, ({ covered }) => covered.length);
  const pairs = [...groups].sort(([a], [b]) => a - b).flatMap(([, group]) =>
    group.flatMap((example, i) => i % 2 ? [[group[i - 1], example]] : [])
  );
  return pairs.slice(0, MAX_DIFFERENCES).map(([a, b]) => {
    let bits = "0b";
    a.covered.forEach((byte, i) => bits += table[byte ^ b.covered[i]]);
    const stored = ((a.stored ^ b.stored) >>> 0).toString(2).padStart(
      width,
      "0",
    );
    return BigInt(bits + (reflected ? reversed(stored) : stored));
  }).filter((difference) => difference !== 0n);
}

/** The likely polynomials, in their normal form. */
export function solvePolynomials(
  examples: Example[],
  width: number,
  reflected: boolean,
): number[] {
  const all = differences(examples, width, reflected);
  // Any frame may be damaged, so it starts again from several pairs.
  for (let i = 1; i < all.length; i += 2) {
    let common = gcd(all[i - 1], all[i]);
    if (degreeOf(common) < width) continue;
    for (const difference of all) {
      const smaller = gcd(difference, common);
      if (degreeOf(smaller) >= width) common = smaller;
    }
    const spare = degreeOf(common) - width;
    if (spare > MAX_SPARE_DEGREE) continue;
    return range(2 ** spare, 2 ** (spare + 1) - 1)
      .flatMap((factor) => divide(common, BigInt(factor)) ?? [])
      .map((polynomial) => Number(BigInt.asUintN(width, polynomial)));
  }
  return [];
}
