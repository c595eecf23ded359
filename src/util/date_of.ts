import { refuse } from "./checks.ts";

/** A smaller difference between the two clocks is an error of reading them. */
const MIN_JUMP = 250;
/** The wall clock's time when `performance.now()` was 0. */
let origin = -Infinity;

/**
 * A frame's or a tap's `time` on the wall clock. It is right even after the
 * clock was set, or the machine slept.
 *
 * @example
 * ```ts
 * import { dateOf } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const age = Date.now() - dateOf(performance.now() - 60_000).getTime();
 * assert.equal(Math.round(age / 60_000), 1);
 * ```
 */
export function dateOf(time: number): Date {
  if (!Number.isFinite(time)) refuse("time", time, "a frame's or a tap's time");
  // `performance.now()` stops while a laptop sleeps, so its origin is measured
  // each time. It moves only for a real jump: otherwise messages that came
  // together could get dates that run backwards.
  const measured = Date.now() - performance.now();
  if (Math.abs(measured - origin) > MIN_JUMP) origin = measured;
  return new Date(origin + time);
}
