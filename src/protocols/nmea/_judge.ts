/** Tells where an NMEA sentence ends, and whether its checksum holds. */
import { fromLatin1, toLatin1 } from "../../util/latin1.ts";
import { CR, LF, readHex } from "../_ascii.ts";
import { NOISE, type Verdict } from "../_wire_format.ts";

export const DOLLAR = 0x24;
export const BANG = 0x21;
export const STAR = 0x2A;
const TAB = 0x09;
/** Some devices and some logs end a line with CR CR LF. */
const MAX_CRS = 2;
/** What a log puts between a checksum and its own fields. */
const SEPARATORS = fromLatin1(",;| \t\"'");

/** The start of an AIS sentence, which is never a part of another's field. */
export const AIS_START = /![A-Z]{2}VD[MO]/;

/** The bytes that do not end the text of a sentence that starts with "$". */
const AFTER_DOLLAR = new Uint8Array(256).fill(1, 0x20);
AFTER_DOLLAR[TAB] = 1;
AFTER_DOLLAR[DOLLAR] = AFTER_DOLLAR[0x7F] = 0;
/** The same for "!". */
const AFTER_BANG = AFTER_DOLLAR.with(BANG, 0);
const IS_PLAIN = AFTER_BANG.with(STAR, 0);

/** As `Judge`. With `optional`, a sentence needs no checksum. */
export function judgeSentence(
  bytes: Uint8Array,
  seen: number,
  ended: boolean,
  optional: boolean,
): Verdict {
  return (seen === 0 && plainLength(bytes)) ||
    judgeAnyForm(bytes, seen, ended, optional);
}

/** The length of a good sentence in the usual form, found in one pass; or 0. */
function plainLength(bytes: Uint8Array): number {
  const lastStar = bytes.length - "*hh\r\n".length;
  let sum = 0;
  let at = 1;
  for (let byte; at < lastStar && IS_PLAIN[byte = bytes[at]]; at++) sum ^= byte;
  const good = at <= lastStar && bytes[at] === STAR && bytes[at + 3] === CR &&
    bytes[at + 4] === LF && readHex(bytes, at + 1, 2) === sum;
  return good ? at + 5 : 0;
}

function judgeAnyForm(
  bytes: Uint8Array,
  seen: number,
  ended: boolean,
  optional: boolean,
): Verdict {
  const { length } = bytes;
  const isText = bytes[0] === DOLLAR ? AFTER_DOLLAR : AFTER_BANG;
  let textEnd = Math.max(1, seen - MAX_CRS);
  while (textEnd < length && isText[bytes[textEnd]]) textEnd++;
  let end = textEnd;
  while (end < length && end < textEnd + MAX_CRS && bytes[end] === CR) end++;
  if (end === length && !ended) return undefined;
  if (end < length && bytes[end] === LF) end++;

  // In place, because a view would cost as much as the sum.
  let sum = 0;
  let star = 1;
  let hasBang = false;
  for (; star < textEnd; star++) {
    const byte = bytes[star];
    if (byte === STAR && readHex(bytes, star + 1, 1) >= 0) break;
    if (byte === BANG) hasBang = true;
    sum ^= byte;
  }
  if (hasBang && AIS_START.test(toLatin1(bytes.subarray(1, star)))) {
    return { reason: "malformed", extent: star };
  }
  if (star === textEnd) return judgeUnchecked(bytes, textEnd, end, optional);

  // Firmware that prints the checksum as a number leaves out a leading zero.
  const digits = star + 2 === textEnd && end > textEnd ? 1 : 2;
  const suffix = star + 1 + digits;
  const stated = suffix <= textEnd ? readHex(bytes, star + 1, digits) : -1;
  if (stated < 0) return unfinished(bytes, textEnd, end);
  if (suffix < length && joinsChecksum(bytes[suffix])) {
    return { reason: "malformed", extent: end };
  }
  if (stated !== sum) return { reason: "checksum", extent: end };
  if (suffix === textEnd && bytes[end - 1] === LF) return end;

  // With no plain line end, the address must show that it is a sentence.
  if (!hasAddress(bytes, star)) return NOISE;
  // A log's own fields belong to the frame, but not another frame's start.
  if (suffix < textEnd && !SEPARATORS.includes(bytes[suffix])) return suffix;
  let at = suffix;
  while (at < textEnd && bytes[at] < 0x80 && bytes[at] !== BANG) at++;
  return at < textEnd ? at : end;
}

/** A text with no checksum ends at `textEnd`, and its line at `end`. */
function judgeUnchecked(
  bytes: Uint8Array,
  textEnd: number,
  end: number,
  optional: boolean,
): Verdict {
  // Only the address tells such a sentence from a line of text with a "!".
  if (textEnd < bytes.length && !hasAddress(bytes, textEnd)) return NOISE;
  if (end === textEnd || /[^ -~]|\*/.test(textOf(bytes, textEnd))) {
    return unfinished(bytes, textEnd, end);
  }
  return optional ? end : { reason: "checksum", extent: end };
}

/** The verdict on a sentence that is not whole. */
function unfinished(bytes: Uint8Array, textEnd: number, end: number): Verdict {
  if (textEnd === bytes.length) return undefined;
  return { reason: "malformed", extent: end };
}

/**
 * Whether `byte`, right after a checksum, shows that the line end was lost.
 * Other bytes may be lost too, so the sentence is not trusted.
 */
function joinsChecksum(byte: number): boolean {
  return byte > CR && /[\w$*]/.test(String.fromCharCode(byte));
}

function hasAddress(bytes: Uint8Array, bodyEnd: number): boolean {
  return /^\w+(,|$)/.test(textOf(bytes, bodyEnd));
}

function textOf(bytes: Uint8Array, end: number): string {
  return toLatin1(bytes.subarray(1, end));
}
