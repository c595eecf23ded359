import { refuse } from "./checks.ts";

/** Converts between a number on the wire and the quantity that it stands for. */
interface Scaler {
  /** `raw × scale + add`. */
  toValue(raw: number): number;
  /** The inverse. It is not rounded: round it for an integer field. */
  toRaw(value: number): number;
}

/** Every decimal of this many digits survives a trip through a double. */
const DIGITS = 15;

/**
 * Scales without rounding noise: 2301 × 0.1 is 230.1, not 230.10000000000002.
 * It computes `(raw × factor + offset) / divisor` in whole numbers, so that
 * only the division rounds. Make one for each field, and keep it. An error
 * has `prefix` before the name of the argument.
 */
export function scaler(scale: number, add = 0, prefix = ""): Scaler {
  if (!Number.isFinite(scale) || scale === 0) {
    refuse(`${prefix}scale`, scale, "a finite number other than 0");
  }
  if (!Number.isFinite(add)) refuse(`${prefix}add`, add, "a finite number");
  if (scale === 1 && add === 0) {
    return { toValue: (raw) => raw, toRaw: (value) => value };
  }
  const { factor, offset, divisor } = asFraction(scale, add);
  return {
    toValue(raw) {
      const value = (raw * factor + offset) / divisor;
      return Number.isInteger(raw) ? value : withoutNoise(value);
    },
    toRaw: (value) => withoutNoise((value * divisor - offset) / factor),
  };
}

/** Both numbers over one divisor, which is 1 if none makes them whole. */
function asFraction(
  scale: number,
  add: number,
): { factor: number; offset: number; divisor: number } {
  // A datasheet gives a decimal such as 0.1, or a fraction such as 1/340.
  for (const base of [1, Math.round(1 / Math.abs(scale))]) {
    for (let divisor = base; divisor > 0 && divisor <= 1e22; divisor *= 10) {
      const factor = Math.round(scale * divisor);
      const offset = Math.round(add * divisor) + 0; // Never -0.
      if (Math.max(Math.abs(factor), Math.abs(offset)) >= 1e12) break;
      if (factor / divisor === scale && offset / divisor === add) {
        return { factor, offset, divisor };
      }
    }
  }
  return { factor: scale, offset: add, divisor: 1 };
}

function withoutNoise(value: number): number {
  return Number.isInteger(value)
    ? value + 0 // Never -0.
    : Number(value.toPrecision(DIGITS));
}
