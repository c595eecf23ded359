/** The local date and time in ISO 8601: "2025-03-01T14:05:09.120+01:00". */
export function localIso(date: Date): string {
  const east = -date.getTimezoneOffset();
  const local = new Date(date.getTime() + east * 60_000).toISOString();
  const zone = new Date(Math.abs(east) * 60_000).toISOString().slice(11, 16);
  return local.replace("Z", (east < 0 ? "-" : "+") + zone);
}

/** The latest second that `timeOfDay` was asked for. Formatting it is slow. */
let latest = { second: NaN, text: "" };

/** The local time of day, to the millisecond. */
export function timeOfDay(date: Date): string {
  const second = Math.floor(date.getTime() / 1000);
  if (second !== latest.second) {
    latest = { second, text: localIso(date).slice(11, 20) };
  }
  return latest.text + String(date.getTime() - 1000 * second).padStart(3, "0");
}
