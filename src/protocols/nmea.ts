import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../framing/mod.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { CR, LF, readHex, writeHex } from "./_ascii.ts";
import { checkChoice, checkText, checkTexts } from "./_checks.ts";
import { framingOf, NOISE, type Verdict } from "./_wire_format.ts";

/** NMEA 0183: "$GPGGA,a,b*hh" is `{ address: "GPGGA", fields: ["a", "b"] }`. */
export interface NmeaSentence {
  /** Absent for "$"; AIS uses "!". */
  start?: "$" | "!";
  /** Talker and type, such as "GPGGA", or a maker's own, such as "PUBX". */
  address: string;
  /** What lies between the commas; an empty field is "". */
  fields: string[];
}

/** Options for {@linkcode nmea}. */
export interface NmeaOptions extends FramingOptions {
  /**
   * "optional" also reads sentences that have none. A wrong one is damage
   * either way, and one is always written. Default "required".
   */
  checksum?: "required" | "optional";
}

const WHAT = "an NMEA sentence";
const DOLLAR = 0x24;
const BANG = 0x21;
const STAR = 0x2A;

const NOT_IN_FIELD = /[^ -~]|[$!*,]/u;
const NOT_IN_ADDRESS = new RegExp(`^$|${NOT_IN_FIELD.source}`, "u");
const IN_BODY = new Uint8Array(256).fill(1, 0x20, 0x7F);
IN_BODY[DOLLAR] = IN_BODY[BANG] = IN_BODY[STAR] = 0;

/** The most bytes after a body: "*hh", CR and LF. */
const TAIL = 5;

/**
 * NMEA 0183 sentences, from GPS receivers, AIS and marine instruments. One may
 * begin in the middle of a damaged line, and ends with CRLF or LF. `maxLength`
 * defaults to 1 KiB, since many devices exceed the standard's 82 characters.
 *
 * @example
 * ```ts
 * import { nmea } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const wire = nmea().encode({ address: "PMTK220", fields: ["1000"] });
 * assert.equal(new TextDecoder().decode(wire), "$PMTK220,1000*1F\r\n");
 * assert.deepEqual(nmea().decode(wire), [
 *   { address: "PMTK220", fields: ["1000"] },
 * ]);
 * ```
 */
export function nmea(options: NmeaOptions = {}): Framing<NmeaSentence> {
  const { checksum = "required" } = options;
  checkChoice("checksum", checksum, ["required", "optional"]);
  const optional = checksum === "optional";
  return framingOf({
    maxLength: 1024,
    starts: [DOLLAR, BANG],
    judge: (bytes, _, seen) => judge(bytes, seen, optional),
    parse,
    build,
  }, options);
}

function judge(bytes: Uint8Array, seen: number, optional: boolean): Verdict {
  const end = bytes.length;
  let bodyEnd = Math.max(1, seen - TAIL);
  while (bodyEnd < end && IN_BODY[bytes[bodyEnd]]) bodyEnd++;
  if (bodyEnd === end) return undefined;

  const checked = bytes[bodyEnd] === STAR;
  let at = checked ? bodyEnd + 3 : bodyEnd;
  if (at < end && bytes[at] === CR) at++;
  if (at >= end) return undefined;
  const extent = at + 1;

  if (!checked) {
    // Only the address tells such a sentence from a line of text with a "!".
    if (!hasAddress(bytes, bodyEnd)) return NOISE;
    if (bytes[at] !== LF) return { reason: "malformed", extent };
    return optional ? extent : { reason: "checksum", extent };
  }
  const stated = readHex(bytes, bodyEnd + 1, 2);
  if (stated < 0 || bytes[at] !== LF) return { reason: "malformed", extent };
  // In place, because a view would cost as much as the sum.
  let sum = 0;
  for (let i = 1; i < bodyEnd; i++) sum ^= bytes[i];
  return stated === sum ? extent : { reason: "checksum", extent };
}

function hasAddress(bytes: Uint8Array, bodyEnd: number): boolean {
  return /^\w+(,|$)/.test(toLatin1(bytes.subarray(1, bodyEnd)));
}

function parse(frame: Uint8Array): NmeaSentence {
  const text = toLatin1(frame);
  const fields = text.slice(1, text.search(/[*\r\n]/)).split(",");
  const address = fields.shift()!;
  return frame[0] === BANG
    ? { start: "!", address, fields }
    : { address, fields };
}

function build({ start = "$", address, fields }: NmeaSentence): Uint8Array {
  checkChoice("start", start, ["$", "!"]);
  checkText(WHAT, "address", address, NOT_IN_ADDRESS);
  checkTexts(WHAT, "fields", fields, NOT_IN_FIELD);
  const body = [address, ...fields].join(",");
  const sum = checksums.xor8.compute(fromLatin1(body));
  return fromLatin1(`${start}${body}*${writeHex(sum, 2)}\r\n`);
}
