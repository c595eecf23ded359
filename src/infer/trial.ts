/** Tries a candidate on the sample, with the library's own framings. */
import type { Frame, Framing } from "../framing/mod.ts";
import {
  buildFraming,
  type Description,
  type MarkersDescription,
} from "../description/mod.ts";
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
  /**
   * How often two messages have the same length, divided by how often two frames
   * have on the wire. Undoing real stuffing raises it above 1.
   */
  regularity: number;
  /** The share of the sample's bytes that lies in frames, from 0 to 1. */
  share: number;
  /** The same for the linked frames. */
  linkedShare: number;
  /** The `variety` of the frames' byte where a checksum usually ends. */
  tailVariety: number;
}

function detailed(description: Description): Framing<Frame<unknown>, never> {
  return buildFraming(description, { shareBuffer: true }).skipErrors()
    .detailed();
}

export function framesOf(
  sample: Uint8Array,
  description: Description,
): Frame<unknown>[] {
  return detailed(description).decode(sample);
}

export function sizeOf(frames: readonly Frame<unknown>[]): number {
  return frames.reduce((size, { bytes }) => size + bytes.length, 0);
}

/** Gives nothing for a description that the library refuses. */
export function tryOut(sample: Uint8Array, candidate: Candidate): Trial[] {
  const { end = [], trailer } = candidate.description as MarkersDescription;
  let count = 0, size = 0, linked = 0, linkedSize = 0, opened = 0;
  let lastEnd = -1, lastSize = 0;
  /** The fewest bytes that the wire adds to a message, and how often. */
  let leastExtra = Infinity, plain = 0;
  const tails: number[] = [];
  const [messages, wires] = [new Int32Array(256), new Int32Array(256)];
  let messagePairs = 1, wirePairs = 1;
  const link = (offset: number): void => {
    if (offset !== lastEnd) return;
    linked++;
    linkedSize += lastSize;
  };
  const add = ({ offset, bytes, message }: Frame<unknown>): number => {
    link(offset);
    size += lastSize = bytes.length;
    lastEnd = offset + lastSize;
    const isOpened = +(bytes[0] === bytes[lastSize - 1]);
    opened += isOpened;
    const { length } = message as Uint8Array;
    messagePairs += messages[length & 0xFF]++;
    wirePairs += wires[lastSize - isOpened & 0xFF]++;
    const extra = lastSize - length - isOpened;
    if (extra < leastExtra) [leastExtra, plain] = [extra, 0];
    if (extra === leastExtra) plain++;
    if (count < 48) tails.push(lastEnd - 1 - (trailer ? 0 : end.length));
    return count++;
  };
  try {
    detailed(candidate.description).map(add).decode(sample);
  } catch (error) {
    if (error instanceof RangeError || error instanceof TypeError) return [];
    throw error;
  }
  link(sample.length);
  return count === 0 ? [] : [{
    ...candidate,
    count,
    linked,
    opened,
    stuffed: count - plain,
    regularity: messagePairs / wirePairs,
    share: size / sample.length,
    linkedShare: linkedSize / sample.length,
    tailVariety: variety(sample, tails),
  }];
}

export function hasChecksum(description: Description): boolean {
  return "checksum" in description && description.checksum !== undefined;
}
