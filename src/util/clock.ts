/** The local date and time in ISO 8601: "2025-03-01T14:05:09.120+01:00". */
export function localIso(date: Date): string {
  const east = -date.getTimezoneOffset();
  const local = new Date(date.getTime() + east * 60_000).toISOString();
  const zone = new Date(Math.abs(east) * 60_000).toISOString().slice(11, 16);
  return local.replace("Z", (east < 0 ? "-" : "+") + zone);
}

/** The local time of day, to the millisecond. */
export function timeOfDay(date: Date): string {
  const local = date.getTime() - date.getTimezoneOffset() * 60_000;
  return new Date(local).toISOString().slice(11, 23);
}
