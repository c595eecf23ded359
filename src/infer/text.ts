import type { LinesDescription } from "../description/mod.ts";
import { textShare } from "../util/text_share.ts";
import { framesOf, sizeOf } from "./trial.ts";

export interface FoundLines {
  description: LinesDescription;
  /** Of the sample, in lines that are mostly text. */
  share: number;
  /** Of the lines, those that hold nothing but text. */
  clean: number;
}

const [LF, CR] = [0x0A, 0x0D];

/** Finds lines of text, and what ends them. */
export function findLines(sample: Uint8Array): FoundLines | undefined {
  let lf = 0, loneCr = 0;
  sample.forEach((byte, at) => {
    if (byte === LF) lf++;
    const isLone = sample[at + 1] !== LF && sample[at + 1] !== CR;
    if (byte === CR && isLone) loneCr++;
  });
  const newline = loneCr <= lf / 10
    ? undefined
    : lf <= loneCr / 10
    ? "\r"
    : "any";
  const description: LinesDescription = {
    type: "lines",
    ...newline && { newline },
  };
  const lines = framesOf(sample, description)
    .filter(({ bytes }) => bytes.at(-1) === LF || bytes.at(-1) === CR)
    .filter(({ message }) => message !== "");
  // Colours are a part of text.
  const shares = lines.map(({ bytes }) =>
    textShare(bytes.filter((byte, i) => byte !== 0x1B || bytes[i + 1] !== 0x5B))
  );
  const texts = lines.filter((_, i) => shares[i] >= 0.8);
  const share = sizeOf(texts) / sample.length;
  const clean = shares.filter((share) => share === 1).length / lines.length;
  if (texts.length < 2 || share < 0.5 || clean < 0.3) return undefined;
  return { description, share, clean };
}
