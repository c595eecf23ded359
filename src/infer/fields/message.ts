/** What `infer` finds inside frames: the `messages` of a device file. */

export interface Message {
  /** Tells its values from those of other messages. It may be empty. */
  name: string;
  /** All of these hold for its frames. */
  when: Condition[];
  separator?: string;
  /** The number of its frames in the capture. */
  count: number;
  values: Value[];
  /** How many more it has, that no condition tells from those of other messages. */
  unclear?: number;
  /** Its fields are not whole bytes, so it has no `values`. */
  isPacked?: boolean;
}

export type Condition = { at: number; bytes: Uint8Array } | { length: number };

/** A field that changes. */
export interface Value {
  name: string;
  /** Its keys in a device file. */
  place: { at: number; type: string } | { field: number } | { after: string };
  least: number;
  most: number;
  /** For a counter, by how much it grows. */
  step?: number;
  /** For an integer whose sign the capture does not show, its other reading. */
  other?: { type: string; least: number; most: number };
}

/** Fewer frames of a type do not show where its fields are. */
export const MIN_FRAMES = 8;

export function extentOf(values: Float64Array): Pick<Value, "least" | "most"> {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return { least, most };
}
