/**
 * Notices fields that are not whole bytes. In a number, no bit changes much more
 * often than those below it. Where one does, another number begins.
 */
import { range } from "../statistics.ts";
import { type Reading, valuesOf } from "./readings.ts";
import { stepsOf } from "./series.ts";

/** A bit that changes this many times as often as the one below begins a number. */
const MIN_RATIO = 3;
const MIN_CHANGES = 12;
/** A byte with no more values than this may hold flags or a state. */
const MAX_STATES = 4;
/** This share of the changing fields must show it. */
const MIN_SHARE = 0.2;

/** `fields` is the best layout of `frames` in whole bytes. */
export function hasPackedFields(
  frames: readonly Uint8Array[],
  fields: Reading[],
): boolean {
  const changing = fields.filter(({ motion }) => motion !== "constant");
  const evidence = changing
    .filter((field) => field.kind !== "f" && !isSteady(frames, field))
    .flatMap(({ at, size }) => range(at, at + size - 1))
    .reduce((sum, at) => sum + evidenceAt(frames, at), 0);
  return evidence >= Math.max(1, MIN_SHARE * changing.length);
}

/** A clock's bits change as the bits of its step say, in any order. */
function isSteady(frames: readonly Uint8Array[], field: Reading): boolean {
  const steps = stepsOf(valuesOf(frames, field), 256 ** field.size);
  const direction = steps.reduce((sum, step) => sum + Math.sign(step), 0);
  return Math.abs(direction) > 0.8 * steps.length;
}

/**
 * From 0 to 1: how sure it is that two numbers meet inside the byte at `at`. Zeros
 * below a number only scale it, and other constant bits may be its status.
 */
function evidenceAt(frames: readonly Uint8Array[], at: number): number {
  const values = [...new Set(frames.map((frame) => frame[at]))];
  if (values.length <= MAX_STATES) return 0;
  const changes = new Int32Array(8);
  for (let i = 1; i < frames.length; i++) {
    const changed = frames[i][at] ^ frames[i - 1][at];
    for (let bit = 0; bit < 8; bit++) changes[bit] += changed >> bit & 1;
  }
  const lowest = range(1, 7).findLast((bit) =>
    changes[bit] >= MIN_CHANGES + MIN_RATIO * changes[bit - 1]
  );
  const below = new Set(values.map((value) => value % 2 ** (lowest ?? 0)));
  return below.size > 1 ? 1 : below.has(0) ? 0 : 0.5;
}
