import type { InputBuffer } from "./input_buffer.ts";
import type { Wire } from "./recipe.ts";

/**
 * Whoever runs a scanner. Only a scanner that runs others needs it, to give
 * each of them its own `idle` and `frameTimeout`.
 */
export interface ScannerHost {
  readonly input: InputBuffer;
  /** The one that the steps and handlers of this input will get. */
  readonly wire: Wire;
  /** Of the first byte that the scanner is shown, in the whole input. */
  readonly offset: number;
  /** A time up to which all input has been appended. */
  now(): number;
  /** Has the scanner asked again at `time`, even if no more arrives. */
  wakeBy(time: number): void;
}
