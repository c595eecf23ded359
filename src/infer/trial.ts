import type { Frame } from "../framing/mod.ts";
import { buildFraming } from "../description/build.ts";
import type { Description } from "../description/description.ts";

/** A description that may explain the sample. */
export interface Candidate {
  description: Description;
  /**
   * How unusual it is, counted in frames. It decides between candidates that
   * find the same frames.
   */
  doubt: number;
  /**
   * The probability that a frame follows another at once by luck; 0 if the
   * candidate has already passed such a test.
   */
  chance: number;
}

/** What a candidate makes of the sample. */
export interface Trial extends Candidate {
  frames: Frame<unknown>[];
  /** Those that the next frame follows at once. */
  linked: Frame<unknown>[];
  /** Of the sample's bytes, from 0 to 1. */
  share: number;
}

export function framesOf(
  sample: Uint8Array,
  description: Description,
): Frame<unknown>[] {
  return buildFraming(description, { shareBuffer: true })
    .skipErrors().detailed().decode(sample);
}

export function sizeOf(frames: readonly Frame<unknown>[]): number {
  return frames.reduce((size, { bytes }) => size + bytes.length, 0);
}

/** Gives nothing for a description that the library refuses. */
export function tryOut(sample: Uint8Array, candidate: Candidate): Trial[] {
  let frames: Frame<unknown>[];
  try {
    frames = framesOf(sample, candidate.description);
  } catch (error) {
    if (error instanceof RangeError || error instanceof TypeError) return [];
    throw error;
  }
  const linked = frames.filter(({ offset, bytes }, i) =>
    offset + bytes.length === (frames[i + 1]?.offset ?? sample.length)
  );
  const share = sizeOf(frames) / sample.length;
  return frames.length > 0 ? [{ ...candidate, frames, linked, share }] : [];
}

export function hasChecksum(description: Description): boolean {
  return "checksum" in description && description.checksum !== undefined;
}
