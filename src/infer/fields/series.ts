/**
 * Measures how many bits it takes to write down a series of numbers, if each is
 * predicted from those before. Bytes that are read as the right type give a
 * smooth series, which is short; read as a wrong type they jump about.
 */

/** Bits for a parameter that is fitted to a series. */
const PARAMETER = 3;
/** Bits that say how long a number is. */
const EXPONENT = 5;
const OCTAVES = 72;

/** Bits for a whole number of unknown size. */
function bitsOf(value: number): number {
  const digits = Math.log2(1 + Math.abs(value));
  return digits + 2 * Math.log2(1 + digits);
}

/** Bits that say which `some` of `all` are special. */
function choiceBits(some: number, all: number): number {
  const part = (count: number) => count && count * Math.log2(all / count);
  return part(some) + part(all - some) +
    (some > 0 && some < all ? PARAMETER : 0);
}

/** The median, as 33 of `values` show it. */
export function middleOf(values: Float64Array): number {
  const count = Math.min(values.length, 33);
  const some = new Float64Array(count)
    .map((_, i) => values[Math.floor(i * values.length / count)]);
  return some.sort()[count >> 1];
}

/** From each value to the next. With `modulus`, the shorter way round. */
export function stepsOf(values: Float64Array, modulus?: number): Float64Array {
  const steps = new Float64Array(Math.max(0, values.length - 1));
  for (let i = 0; i < steps.length; i++) {
    const step = values[i + 1] - values[i];
    steps[i] = modulus ? step - modulus * Math.round(step / modulus) : step;
  }
  return steps;
}

/** The step by which `share` of the values grow, if they are a counter's. */
export function counterStep(
  values: Float64Array,
  modulus: number | undefined,
  share = 0.8,
): number | undefined {
  const steps = stepsOf(values, modulus);
  const step = middleOf(steps);
  const count = steps.reduce((count, each) => count + +(each === step), 0);
  return step && count >= share * steps.length ? step : undefined;
}

/** Bits for all of `values` but their level, by the best of three predictions. */
export function seriesBits(values: Float64Array, modulus?: number): number {
  if (values.length < 2) return 0;
  const steps = stepsOf(values, modulus);
  const drift = middleOf(steps);
  // A center is fitted to the errors, so it saves as much as one of them takes.
  const around = (values: Float64Array, center: number): number =>
    errorBits(values, center) * (1 - 1 / values.length);
  return Math.min(
    around(values, middleOf(values)),
    errorBits(steps, 0),
    drift ? around(steps, drift) + bitsOf(drift) : Infinity,
    errorBits(stepsOf(steps, modulus), 0) + bitsOf(steps[0]) + PARAMETER,
  );
}

/** The same for whole numbers, which may all move in steps of 10 or 16. */
export function wholeBits(values: Float64Array, modulus?: number): number {
  const unit = stepsOf(values, modulus).reduce(greatestDivisor, 0);
  // A unit of 257 would join a byte and its copy.
  return unit > 1 && unit < 256
    ? seriesBits(
      values.map((v) => (v - values[0]) / unit),
      modulus && modulus / unit,
    ) + bitsOf(unit)
    : seriesBits(values, modulus);
}

function greatestDivisor(a: number, b: number): number {
  return a === 1 || b === 0 ? Math.abs(a) : greatestDivisor(b, a % b);
}

/** The same for a series that takes few values: their list, and places in it. */
export function listBits(values: Float64Array): number {
  const list = Float64Array.from(new Set(values)).sort();
  if (list.length > values.length / 2) return Infinity;
  const places = new Map(Array.from(list, (value, i) => [value, i]));
  return seriesBits(list) + bitsOf(list.length) +
    seriesBits(values.map((value) => places.get(value)!));
}

const [counts, sums, squares] = [0, 1, 2].map(() => new Float64Array(OCTAVES));

/**
 * An error is zero, or small with a normal or an exponential distribution, or an
 * outlier that is written out. Each power of two is tried as the limit of "small".
 */
function errorBits(values: Float64Array, center: number): number {
  for (const table of [counts, sums, squares]) table.fill(0);
  let errors = 0, outlierBits = 0;
  for (let i = 0; i < values.length; i++) {
    const size = Math.ceil(Math.abs(values[i] - center));
    if (size === 0) continue;
    const octave = size < 2 ** 32
      ? 31 - Math.clz32(size)
      : Math.min(OCTAVES - 1, Math.floor(Math.log2(size)));
    counts[octave]++;
    sums[octave] += size;
    squares[octave] += (size - 0.5) ** 2 + 1 / 12;
    errors++;
    outlierBits += octave + EXPONENT;
  }
  let least = outlierBits, small = 0, sum = 0, square = 0;
  for (let octave = 0; small < errors; octave++) {
    if (counts[octave] === 0) continue;
    small += counts[octave];
    sum += sums[octave];
    square += squares[octave];
    outlierBits -= counts[octave] * (octave + EXPONENT);
    const mean = sum / small;
    const exponential = Math.log2(mean) +
      (mean - 1 && (mean - 1) * Math.log1p(1 / (mean - 1)) / Math.LN2);
    const normal = Math.log2(Math.PI * Math.E / 2 * square / small) / 2;
    least = Math.min(
      least,
      small * Math.min(exponential, normal) + EXPONENT + outlierBits +
        choiceBits(small, errors),
    );
  }
  // Each error has a sign.
  return least + errors + choiceBits(errors, values.length);
}
