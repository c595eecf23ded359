/** The local time of day, to the millisecond. */
export function timeOfDay(date: Date): string {
  const local = date.getTime() - date.getTimezoneOffset() * 60_000;
  return new Date(local).toISOString().slice(11, 23);
}
