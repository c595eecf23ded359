/** What the bytes that were heard at one baud rate say about that rate. */
import type { Description } from "../description/mod.ts";
import { findProtocol } from "../protocols/catalog.ts";
import { toLatin1 } from "../util/latin1.ts";
import { findProtocols } from "./builtin.ts";
import { infer, membersOf } from "./infer.ts";
import { framesOf, hasChecksum, sizeOf } from "./trial.ts";
import { guessSevenBitMode } from "./parity.ts";
import { textShare } from "../util/text_share.ts";

/** What a device sends. */
export interface Content {
  /** For --framing. */
  framing: string;
  /** For a person. */
  name: string;
  /** Bytes at a wrong rate could not look like this. */
  isCertain: boolean;
  /** Set for 7-bit text that was read as 8N1. */
  mode?: string;
  /** Whether other bytes, which may be few, hold the same. */
  isIn(bytes: Uint8Array): boolean;
}

/** STX and ETX, which scales put around their text, and ESC for colours. */
const MARKS = [0x02, 0x03, 0x1b];

/** Finds a known protocol or text, which takes a few milliseconds. */
export function recognize(bytes: Uint8Array): Content | undefined {
  const text = textPart(bytes);
  const mode = guessSevenBitMode(text);
  const content = mode && recognizeAsIs(lowBits(bytes));
  if (!content) return recognizeAsIs(bytes);
  // A short message, repeated at a wrong rate, can have one parity by chance.
  return {
    ...content,
    mode,
    isCertain: new Set(text).size >= 10,
    isIn: (other) =>
      guessSevenBitMode(textPart(other)) === mode &&
      content.isIn(lowBits(other)),
  };
}

const lowBits = (bytes: Uint8Array): Uint8Array =>
  bytes.map((byte) => byte & 0x7f);

function recognizeAsIs(bytes: Uint8Array): Content | undefined {
  const found = findProtocols(bytes)
    .filter(({ type }) => !findProtocol(type)!.isUnchecked);
  if (found.length > 0) {
    const protocols = found.map(({ type }) => findProtocol(type)!);
    const isMixed = found.length > 1 && protocols.every((p) => p.inAuto);
    return {
      framing: isMixed ? "auto" : protocols[0].name,
      name: protocols.map(({ title }) => title).join(" and "),
      isCertain: true,
      isIn: (other) => found.some((each) => framesOf(other, each).length > 0),
    };
  }
  const text = textPart(bytes);
  const characters = toLatin1(text);
  const hasLines = /[\r\n]/.test(characters);
  const hasCrlf = characters.includes("\r\n");
  // A short message, repeated at a wrong rate, can give a few letters by chance.
  const isText = (hasCrlf || text.length >= 8) && textShare(text) >= 0.95 &&
    new Set(text).size >= (hasCrlf ? 3 : hasLines ? 4 : 10);
  if (!isText) return undefined;
  return {
    framing: hasLines ? "lines" : "raw",
    name: "text",
    isCertain: true,
    isIn: mayBeText,
  };
}

function mayBeText(bytes: Uint8Array): boolean {
  const text = textPart(bytes);
  return new Set(text).size >= 3 && textShare(text) >= 0.95;
}

/** Whether bytes that are too few for `recognize` look like lines of text. */
export function mayBeLines(bytes: Uint8Array): boolean {
  const text = lowBits(bytes);
  return text.some((byte) => byte === 0x0a || byte === 0x0d) &&
    textShare(text) === 1;
}

/** Finds packets of an unknown format, which takes about a second. */
export function findPackets(bytes: Uint8Array): Content | undefined {
  const description = infer(bytes, { builtin: false });
  if (!description) return undefined;
  if (description.type === "lines") {
    return {
      framing: "lines",
      name: "text",
      isCertain: false,
      isIn: mayBeText,
    };
  }
  const isCertain = Object.values(membersOf(description)).some(hasChecksum);
  // Any byte of noise comes back once in 256, as a start marker would.
  const isFrequent = framesOf(bytes, description).length >= bytes.length / 64;
  if (!isCertain && !isFrequent) return undefined;
  const name = "packets of an unknown format" +
    (isCertain ? ", with a checksum" : "");
  const least = shareIn(bytes, description) / 2;
  const isIn = (other: Uint8Array) => shareIn(other, description) > least;
  return { framing: "raw", name, isCertain, isIn };
}

function shareIn(bytes: Uint8Array, description: Description): number {
  return sizeOf(framesOf(bytes, description)) / bytes.length;
}

/** A receiver that starts in a stream needs some bytes to find a start bit. */
function textPart(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(Math.min(bytes.length >> 2, 64))
    .filter((byte) => !MARKS.includes(byte & 0x7f));
}

/**
 * Whether the receiver is at least twice as fast as the sender. It then sees
 * each bit twice or more, so no bit differs from both of its neighbours.
 */
export function isTooFast(bytes: Uint8Array): boolean {
  return shareOf(bytes, (edges) => (edges & edges >> 1) !== 0) < 0.03;
}

/**
 * The share of bytes that a sender cannot have caused if the receiver is `ratio`
 * times as fast. The receiver starts at one of the sender's edges, so it must
 * see all others a whole number of the sender's bits later.
 */
export function misfit(bytes: Uint8Array, ratio: number): number {
  let possible = 0;
  for (let edge = ratio; edge < 9; edge += ratio) {
    // Bits are sampled in their middle, and neither clock is exact.
    for (const error of [-0.15, 0.15]) {
      possible |= 1 << Math.round(edge + error) - 1;
    }
  }
  return shareOf(bytes, (edges) => (edges & ~possible) !== 0);
}

/** Bit `n` of `edges` says that data bit `n` differs from the bit before it. */
function shareOf(bytes: Uint8Array, test: (edges: number) => boolean): number {
  return bytes.filter((byte) => test((byte ^ byte << 1) & 0xff)).length /
    Math.max(1, bytes.length);
}
