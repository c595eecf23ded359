import type { Arguments, Option } from "../arguments.ts";
import { localIso, timeOfDay } from "../../util/clock.ts";

/** Formats the time of one line. Call it once for each line, in order. */
export type Stamp = (time: Date) => string;

/** Each starts a clock. "none" has none. */
const STYLES = {
  clock: (): Stamp => timeOfDay,
  elapsed(start: number): Stamp {
    return (time) => duration(time.getTime() - start);
  },
  delta(): Stamp {
    let previous: number | undefined;
    return (time) => {
      const text = duration(time.getTime() - (previous ?? time.getTime()));
      previous = time.getTime();
      return `+${text}`;
    };
  },
  iso: (): Stamp => localIso,
  none: () => undefined,
};

/** `fallback` is the style without the option. */
export function timestampsOption(fallback: keyof typeof STYLES): Option {
  return {
    value: "STYLE",
    choices: Object.keys(STYLES),
    help: "the time before each line: clock, elapsed, delta (since the line " +
      `before), iso or none; default ${fallback}`,
  };
}

/** The clock that --timestamps asks for, started at `start`; undefined for "none". */
export function startTimestamps(
  args: Arguments,
  fallback: keyof typeof STYLES,
  start: number = Date.now(),
): Stamp | undefined {
  return (args.choice("timestamps", STYLES) ?? STYLES[fallback])(start);
}

/** "01:02:03.004". The hours go on past 24. */
function duration(milliseconds: number): string {
  const time = Math.max(0, milliseconds);
  const hours = String(Math.floor(time / 3_600_000)).padStart(2, "0");
  return hours + new Date(time).toISOString().slice(13, 23);
}
