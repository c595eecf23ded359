/** What the parsers share. Each gives `undefined` for what is malformed. */

/** Up to 15 digits, and nothing else. */
export function whole(text: string | undefined): number | undefined {
  if (!text || text.length > 15) return undefined;
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    value = 10 * value + digit;
  }
  return value;
}

/** Unlike `Number`, it takes no "", "0x10", "1e3" or "Infinity". */
export function decimal(text: string | undefined): number | undefined {
  const digitsOnly = whole(text);
  if (digitsOnly !== undefined) return digitsOnly;
  if (!text || !/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)$/.test(text)) return undefined;
  const value = Number(text) + 0; // Never -0.
  return Number.isFinite(value) ? value : undefined;
}

/** A year of two digits is from 1969 to 2068, as in POSIX. */
export function fullYear(year: number): number {
  return year + (year < 69 ? 2000 : 1900);
}

/** Seconds since midnight. A leap second is allowed. */
export function secondsOfDay(
  hour: number,
  minute: number,
  second: number,
): number | undefined {
  if (hour > 23 || minute > 59 || second > 60) return undefined;
  return 3600 * hour + 60 * minute + second;
}

/** A moment in UTC. Unlike `Date.UTC`, it takes no 30 February. */
export function utcDate(
  year: number,
  month: number,
  day: number,
  seconds: number | undefined,
): Date | undefined {
  const midnight = new Date(Date.UTC(year, month - 1, day));
  const exists = midnight.getUTCFullYear() === year &&
    midnight.getUTCMonth() === month - 1 && midnight.getUTCDate() === day;
  if (!exists || seconds === undefined) return undefined;
  return new Date(midnight.getTime() + Math.round(1000 * seconds));
}

/** A copy without the properties that are `undefined`. */
export function present<T extends object>(values: T): T {
  const copy = {} as T;
  for (const key in values) {
    const value = values[key];
    if (value !== undefined) copy[key] = value;
  }
  return copy;
}
