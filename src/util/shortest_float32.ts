/** The powers of ten that a double holds exactly. */
const POWERS = Array.from({ length: 23 }, (_, n) => Number(`1e${n}`));

/**
 * The decimal with the fewest digits that is the same 32-bit float as `value`:
 * 230.2, not 230.1999969482422.
 */
export function shortestFloat32(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  const wholeDigits = Math.floor(Math.log10(Math.abs(value))) + 1;
  // Arithmetic is much faster than `toPrecision`. It may start at 6 digits,
  // since every shorter decimal is found there too.
  const isUsual = wholeDigits >= -12 && wholeDigits <= 6;
  for (let digits = isUsual ? 6 : 1; digits <= 9; digits++) {
    const power = POWERS[digits - wholeDigits];
    const short = isUsual
      ? Math.round(Math.abs(value) * power) / power * Math.sign(value)
      : Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
