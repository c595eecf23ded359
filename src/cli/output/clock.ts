/** A smaller difference between the two clocks is an error of reading them. */
const MIN_JUMP = 250;
/** The wall clock's time when `performance.now()` was 0. */
let origin = -Infinity;

/**
 * A time on the clock of `performance.now()` as a date. That clock stops while
 * a laptop sleeps, so its origin is measured anew; it moves only for a real
 * jump, or messages that came together would get times that run backwards.
 */
export function toDate(time: number): Date {
  const measured = Date.now() - performance.now();
  if (Math.abs(measured - origin) > MIN_JUMP) origin = measured;
  return new Date(origin + time);
}

/** The local time of day, to the millisecond. */
export function timeOfDay(date: Date): string {
  const local = date.getTime() - date.getTimezoneOffset() * 60_000;
  return new Date(local).toISOString().slice(11, 23);
}
