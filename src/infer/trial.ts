/** Tries a candidate on the sample, with the library's own framings. */
import type { Frame } from "../framing/mod.ts";
import { buildFraming } from "../description/build.ts";
import type {
  Description,
  MarkersDescription,
} from "../description/description.ts";
import { variety } from "./statistics.ts";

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

/**
 * What a candidate makes of the sample. A search holds a thousand trials, so a
 * trial keeps figures and no frames; `framesOf` makes the frames again.
 */
export interface Trial extends Candidate {
  /** The number of frames. */
  count: number;
  /** The number of frames that the next frame follows at once. */
  linked: number;
  /** The number of frames that begin with the flag that ends them. */
  opened: number;
  /** The number of frames that hold an escape. */
  stuffed: number;
  /** The share of the sample's bytes that lies in frames, from 0 to 1. */
  share: number;
  /** The same for the linked frames. */
  linkedShare: number;
  /** The `variety` of the frames' byte where a checksum usually ends. */
  tailVariety: number;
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

/** The frames that the next frame, or the sample's end, follows at once. */
export function linkedOf(
  sample: Uint8Array,
  frames: Frame<unknown>[],
): Frame<unknown>[] {
  return frames.filter(({ offset, bytes }, i) =>
    offset + bytes.length === (frames[i + 1]?.offset ?? sample.length)
  );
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
  if (frames.length === 0) return [];
  const linked = linkedOf(sample, frames);
  const { end = [], trailer } = candidate.description as MarkersDescription;
  const tails = frames.slice(0, 48).map(({ offset, bytes }) =>
    offset + bytes.length - 1 - (trailer ? 0 : end.length)
  );
  return [{
    ...candidate,
    count: frames.length,
    linked: linked.length,
    opened: frames.filter(isOpened).length,
    stuffed: countStuffed(frames),
    share: sizeOf(frames) / sample.length,
    linkedShare: sizeOf(linked) / sample.length,
    tailVariety: variety(sample, tails),
  }];
}

const isOpened = ({ bytes }: Frame<unknown>): boolean =>
  bytes[0] === bytes[bytes.length - 1];

function countStuffed(frames: Frame<unknown>[]): number {
  const extras = frames.map((frame) =>
    frame.bytes.length - (frame.message as Uint8Array).length - +isOpened(frame)
  );
  const least = extras.reduce((a, b) => Math.min(a, b));
  return extras.filter((extra) => extra > least).length;
}

export function hasChecksum(description: Description): boolean {
  return "checksum" in description && description.checksum !== undefined;
}
