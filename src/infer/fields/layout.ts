/** Cuts a message into the fields that take the fewest bits to write down. */
import { range } from "../statistics.ts";
import { type Reading, readingsAt } from "./readings.ts";

/** What a device does in all its messages. */
export interface Habit {
  littleEndian: boolean;
  /** If fields are aligned to their size, the offset from which that counts. */
  alignedFrom?: number;
}

const HABITS: Habit[] = [false, true].flatMap((littleEndian) => [
  { littleEndian },
  ...range(0, 3).map((alignedFrom) => ({ littleEndian, alignedFrom })),
]);
const OTHER_ORDER_BITS = 5;
const UNALIGNED_BITS = 6;

/** For each offset of a message, its readings. `undefined` marks a byte of framing. */
export type Choices = (Reading[] | undefined)[];

export interface Layout {
  fields: Reading[];
  bits: number;
}

/** All of `frames` have at least `width` bytes. */
export function choicesOf(
  frames: readonly Uint8Array[],
  width: number,
  isData: (at: number) => boolean,
): Choices {
  const constant = range(0, width - 1)
    .map((at) => frames.every((frame) => frame[at] === frames[0][at]));
  const choices: Choices = [];
  for (let at = width - 1, room = 0; at >= 0; at--) {
    room = isData(at) ? room + 1 : 0;
    choices[at] = room > 0
      ? readingsAt(frames, at, room, (at) => constant[at])
      : undefined;
  }
  return choices;
}

/** The layouts of one device's messages, which share a byte order. */
export function bestLayouts(messages: Choices[]): Layout[] {
  const bitsOf = (layouts: Layout[]) =>
    layouts.reduce((sum, { bits }) => sum + bits, 0);
  return HABITS.map((habit) => messages.map((each) => layoutFor(each, habit)))
    .reduce((best, other) => bitsOf(other) < bitsOf(best) ? other : best);
}

/** The shortest path from the first byte to the last, where each field is a step. */
function layoutFor(choices: Choices, habit: Habit): Layout {
  const bits = new Float64Array(choices.length + 1);
  const chosen: (Reading | undefined)[] = [];
  for (let at = choices.length - 1; at >= 0; at--) {
    bits[at] = choices[at] ? Infinity : bits[at + 1];
    for (const reading of choices[at] ?? []) {
      const total = reading.bits + oddness(reading, habit) +
        bits[at + reading.size];
      if (total < bits[at]) [bits[at], chosen[at]] = [total, reading];
    }
  }
  const fields = [];
  for (let at = 0; at < choices.length; at += chosen[at]?.size ?? 1) {
    if (chosen[at]) fields.push(chosen[at]!);
  }
  return { fields, bits: bits[0] };
}

/** Bits for a field that breaks the habit, or fewer for one that bears it out. */
function oddness({ at, size, littleEndian }: Reading, habit: Habit): number {
  if (size === 1) return 0;
  const order = littleEndian === habit.littleEndian ? 0 : OTHER_ORDER_BITS;
  if (habit.alignedFrom === undefined) return order;
  const unit = Math.min(size, 4);
  const isAligned = size !== 3 && (at - habit.alignedFrom) % unit === 0;
  return order + (isAligned ? -Math.log2(unit) / 2 : UNALIGNED_BITS);
}
