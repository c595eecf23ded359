import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { upperHexDigits } from "../../util/hex.ts";
import { fromLatin1, toLatin1 } from "../../util/latin1.ts";
import { checkChoice, checkText, checkTexts } from "../_checks.ts";
import { AIS_START, BANG, DOLLAR, judgeSentence, STAR } from "./_judge.ts";
import { framingOf } from "../_wire_format.ts";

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

const COMMA = 0x2C;
const WHAT = "an NMEA sentence";

const NOT_IN_FIELD = /[^ -~]|[$!*,]/u;
const NOT_IN_ADDRESS = new RegExp(`^$|${NOT_IN_FIELD.source}`, "u");
/** FLARM writes "!" in a field of a sentence that starts with "$". */
const NOT_AFTER_DOLLAR = new RegExp(`[^ -~]|[$*,]|${AIS_START.source}`, "u");

/**
 * NMEA 0183 sentences, from GPS receivers, AIS and marine instruments. One may
 * begin in the middle of a line. It ends with CRLF, LF or CR, and a log may add
 * its own fields after the checksum. `maxLength` defaults to 1 KiB, since many
 * devices exceed the standard's 82 characters.
 *
 * What a log puts before a sentence, such as a time or an AIS tag block, is
 * skipped as noise. With a good checksum, a field may hold "!" (FLARM), tabs,
 * ISO 8859-1 text, and a "*" that no hex digit follows; of these, `encode` writes
 * only the "!". The checksum may lack its leading zero. One that is followed
 * directly by "$", "*", a letter or a digit shows that bytes were lost.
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
    verified: true,
    hasChecksum: (frame) => frame.includes(STAR),
    judge: (bytes, _, seen, ended) =>
      judgeSentence(bytes, seen, ended, optional),
    parse,
    build,
  }, options);
}

function parse(frame: Uint8Array): NmeaSentence {
  const text = toLatin1(frame);
  const end = text.search(/\*[\dA-Fa-f]|[\r\n]|$/);
  // `split` takes twice as long.
  const fields = [];
  let address = "";
  for (let at = 1, start = 1; at <= end; at++) {
    if (frame[at] !== COMMA && at < end) continue;
    if (start === 1) address = text.slice(start, at);
    else fields.push(text.slice(start, at));
    start = at + 1;
  }
  return frame[0] === BANG
    ? { start: "!", address, fields }
    : { address, fields };
}

function build({ start = "$", address, fields }: NmeaSentence): Uint8Array {
  checkChoice("start", start, ["$", "!"]);
  checkText(WHAT, "address", address, NOT_IN_ADDRESS);
  const forbidden = start === "$" ? NOT_AFTER_DOLLAR : NOT_IN_FIELD;
  checkTexts(WHAT, "fields", fields, forbidden);
  const body = [address, ...fields].join(",");
  const sum = checksums.xor8.compute(fromLatin1(body));
  return fromLatin1(`${start}${body}*${upperHexDigits(sum, 2)}\r\n`);
}
