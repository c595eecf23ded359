import { timeOfDay } from "../../../util/clock.ts";
import type { Axis } from "../protocol.ts";

/** Up to nine digits, which place a longitude to a few centimetres. */
export function formatValue(value: number | string | null | undefined): string {
  if (typeof value !== "number") return value ?? "–";
  if (Number.isNaN(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e15 || size > 0 && size < 1e-6) return value.toExponential(3);
  return String(
    size >= 1e9 ? Math.round(value) : +value.toPrecision(size < 1 ? 6 : 9),
  );
}

const DURATIONS = [
  [86_400_000, "d"],
  [3_600_000, "h"],
  [60_000, "min"],
  [1000, "s"],
  [1, "ms"],
] as const;

/** Milliseconds in the largest unit that fits, with `digits` after the point. */
export function formatDuration(time: number, digits = 1): string {
  const [size, unit] = DURATIONS.find(([size]) => time >= size) ?? [1, "ms"];
  return `${+(time / size).toFixed(digits)} ${unit}`;
}

/** A place on the horizontal axis. */
export function formatTime(time: number, axis: Axis): string {
  if (axis === "count") return `sample ${Math.floor(time)}`;
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return (isToday ? "" : `${date.toLocaleDateString()} `) + timeOfDay(date);
}
