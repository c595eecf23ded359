/** A number as a device or a spreadsheet writes it, with its unit. */

export interface Quantity {
  /** With its sign, and any points and commas. "nan" is a failed reading. */
  digits: string;
  unit?: string;
  /** Semicolons part the values, so a comma is likely to be a decimal sign. */
  hasDecimalComma?: boolean;
}

export type DecimalSign = "." | ",";

export const BLANK: Readonly<Quantity> = { digits: "nan" };

/** A sign may also come last. Letters that touch the digits are the unit. */
const QUANTITY =
  /^(?:([-+]?)(\.?\d(?:[\d.,']*\d)?(?:\.?e[-+]?\d+)?)(-(?=\p{L}{0,2}$))?([\p{L}°%][\p{L}°%²³/]*)?\.?|[-+]?(?:nan|inf|ovf))$/iu;
const COMMA_GROUPS = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/;
const POINT_GROUPS = /^-?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$/;
const DECIMAL_COMMA = /^-?\d+,\d+(e[-+]?\d+)?$/i;

const POWERS: Record<string, number> = {
  ...{ p: -12, n: -9, u: -6, "\u00b5": -6, "\u03bc": -6, m: -3, c: -2 },
  ...{ "": 0, h: 2, k: 3, K: 3, M: 6, G: 9 },
};
const METRIC =
  /^([pnu\u00b5\u03bcmchkKMG]?)([VAWFHJNTgmsLl\u03a9\u2126]|Hz|Pa|bar|[Oo]hms?|[WA]h|VA|var)$/;
const OTHER_UNITS = new Set(
  "% ° C K rpm RPM ppm ppb lx lux dB dBm deg rad psi lb lbs oz ft mph kn min"
    .split(" "),
);

/** Nearly all numbers are like this, and need no further look. */
export function isPlainNumber(word: string): boolean {
  return /^-?\d+(?:\.\d+)?$/.test(word);
}

/** `word` as a quantity, if all of it is one. */
export function parseQuantity(word: string): Quantity | undefined {
  if (isPlainNumber(word)) return { digits: word, unit: undefined };
  const match = QUANTITY.exec(word);
  if (!match) return undefined;
  const [, sign, bare, lastSign = "", unit] = match;
  if (bare === undefined) return { ...BLANK };
  const digits = (sign === "-" ? sign : lastSign) + bare.replaceAll("'", "");
  const isNumber = !Number.isNaN(Number(digits)) ||
    [COMMA_GROUPS, POINT_GROUPS, DECIMAL_COMMA].some((form) =>
      form.test(digits)
    );
  return isNumber ? { digits, unit } : undefined;
}

/** Whether a word that stands apart from its number is a unit. */
export function isUnit(word: string): boolean {
  return METRIC.test(word) || OTHER_UNITS.has(word) ||
    /^[°*%]\p{L}+$|^[\p{L}°]+\/\p{L}+(\^?[23²³])?$/u.test(word);
}

/** What the comma in `digits` can mean, if they are one number. */
export function commaMeanings(
  digits: string,
): { groups: boolean; decimal: boolean } {
  return {
    groups: COMMA_GROUPS.test(digits),
    decimal: DECIMAL_COMMA.test(digits) || POINT_GROUPS.test(digits),
  };
}

/** The decimal sign that `digits` show, unless they can be read in two ways or have none. */
export function decimalSignOf(digits: string): DecimalSign | undefined {
  if (!digits.includes(",")) {
    return digits.includes(".") && !POINT_GROUPS.test(digits) ? "." : undefined;
  }
  const { groups, decimal } = commaMeanings(digits);
  return groups === decimal ? undefined : groups ? "." : ",";
}

/**
 * The number, or undefined if `digits` are too large or have two meanings.
 * `usual` is the decimal sign of the numbers around them.
 */
export function toNumber(
  digits: string,
  usual: DecimalSign | undefined,
): number | undefined {
  if (digits === BLANK.digits) return NaN;
  if (usual === "," || digits.includes(",")) {
    const sign = decimalSignOf(digits) ?? usual;
    if (sign === undefined) return undefined;
    digits = digits.replaceAll(sign === "." ? "," : ".", "").replace(",", ".");
  }
  const number = Number(digits);
  return Number.isFinite(number) ? number : undefined;
}

/** `number` in the unit `to`, if `from` differs from that by a prefix at most. */
export function convert(
  number: number,
  from: string,
  to: string,
): number | undefined {
  if (from === to) return number;
  const [given, wanted] = [METRIC.exec(from), METRIC.exec(to)];
  if (!given || given[2] !== wanted?.[2]) return undefined;
  return +(number * 10 ** (POWERS[given[1]] - POWERS[wanted[1]])).toPrecision(
    15,
  );
}
