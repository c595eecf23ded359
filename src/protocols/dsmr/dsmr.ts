import {
  checksums,
  FrameError,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { upperHexDigits } from "../../util/hex.ts";
import { fromLatin1, toLatin1 } from "../../util/latin1.ts";
import { CR, LF } from "../_ascii.ts";
import { checkChoice, checkText, checkTexts } from "../_checks.ts";
import { framingOf, NOISE, type Verdict } from "../_wire_format.ts";

/** What a smart meter sends on its P1 port. */
export interface DsmrTelegram {
  /** The text after "/", which names the meter's make and model. */
  header: string;
  /** The data lines, such as "1-0:1.8.1(003432.827*kWh)"; none is empty. */
  lines: string[];
}

/** Options for {@linkcode dsmr}. */
export interface DsmrOptions extends FramingOptions {
  /**
   * "required" skips every telegram without a CRC. "ignore" reads a telegram
   * whose CRC is missing or wrong, as some Iskra meters send it; damage may then
   * pass unseen. Default "optional", for meters older than DSMR 4.
   */
  checksum?: "required" | "optional" | "ignore";
}

type Policy = NonNullable<DsmrOptions["checksum"]>;

const WHAT = "a DSMR telegram";
const SLASH = 0x2F;
const BANG = 0x21;
const SPACE = 0x20;
const OPEN = 0x28;
const CLOSE = 0x29;
const DOLLAR = 0x24;
/** The most bytes from "!" on: four digits, CR and LF. */
const TAIL = 7;
/** Far more than any meter's; a stray "/" in other text is soon given up. */
const MAX_HEADER = 128;

/** The control bytes that no telegram has after its header. */
const IS_BINARY = new Uint8Array(256).fill(1, 0, 0x20);
for (const byte of fromLatin1("\0\x02\x03\t\r\n")) IS_BINARY[byte] = 0;
/** The bytes of an OBIS code, such as "1-0:1.8.1", and an STX before it. */
const IN_CODE = new Uint8Array(256);
for (const byte of fromLatin1("\x020123456789ABCDEFLP-:.*&")) IN_CODE[byte] = 1;
const MAX_CODE = 32;

const NOT_IN_HEADER = /[/!\r\n\x80-\u{10FFFF}]/u;
const NOT_IN_LINE = /^$|^[/$]|!|[^ -~\x80-\xFF]/u;

/** The version (Dutch, Belgian) and the clock: all came with the CRC. */
const NEW_METER = /1-3:0\.2\.8\(|0-0:96\.1\.4\(|0-0:1\.0\.0\(/;

/**
 * A smart meter's P1 telegram: the text after "/", then its data lines.
 * `maxLength` defaults to 16 KiB, and a CRC is always written.
 *
 * Meters older than DSMR 4 send no CRC. Such a telegram is read if it is well
 * formed and has no version or clock line, since those show a newer meter's
 * telegram that has lost its CRC.
 *
 * @example
 * ```ts
 * import { dsmr } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const wire = "/KMP5 ZABF0015\r\n\r\n1-0:1.8.1(00185.000*kWh)\r\n!\r\n";
 * assert.deepEqual(dsmr().decode(new TextEncoder().encode(wire)), [
 *   { header: "KMP5 ZABF0015", lines: ["1-0:1.8.1(00185.000*kWh)"] },
 * ]);
 * ```
 */
export function dsmr(options: DsmrOptions = {}): Framing<DsmrTelegram> {
  const { checksum = "optional" } = options;
  checkChoice("checksum", checksum, ["required", "optional", "ignore"]);
  return framingOf({
    maxLength: 16 * 1024,
    starts: [SLASH],
    verified: true,
    isFalseStart: (bytes, at) => findBody(bytes, at) === NOISE,
    judge: (bytes, _, seen) => judge(bytes, seen, checksum),
    sharesSearch: true,
    parse,
    build,
  }, options);
}

function judge(bytes: Uint8Array, seen: number, policy: Policy): Verdict {
  const body = findBody(bytes, 0);
  if (typeof body !== "number") return body;
  for (let at = Math.max(body, seen - TAIL); at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === BANG) return judgeTail(bytes, at, policy);
    if (IS_BINARY[byte] || (bytes[at - 1] === LF && isForeign(bytes, at))) {
      return { reason: "malformed", extent: at };
    }
  }
  return undefined;
}

/**
 * Whether the line at `at` is not the telegram's: it begins the next telegram or
 * NMEA, or is empty and follows no data. A false start must end soon, since it
 * holds back the other members of a `oneOf`.
 */
function isForeign(bytes: Uint8Array, at: number): boolean {
  const byte = bytes[at];
  if (byte !== CR && byte !== LF) return byte === SLASH || byte === DOLLAR;
  const before = bytes[bytes[at - 2] === CR ? at - 3 : at - 2];
  return before > SPACE && before !== CLOSE;
}

/**
 * Where the search for the end begins. The line after the header is empty or
 * begins with a code, which tells a telegram from text such as "3 m/s".
 */
function findBody(bytes: Uint8Array, start: number): Verdict {
  const end = bytes.length;
  let body = start + 1;
  for (; body < end && bytes[body] !== CR && bytes[body] !== LF; body++) {
    if (body > start + MAX_HEADER || !isInHeader(bytes[body])) return NOISE;
  }
  body += bytes[body] === CR && bytes[body + 1] === LF ? 2 : 1;

  let at = body;
  while (at < end && at < body + MAX_CODE && IN_CODE[bytes[at]]) at++;
  if (at >= end) return undefined;
  const byte = bytes[at];
  if (at > body) return byte === OPEN ? at : NOISE;
  if (byte === CR || byte === LF) return at + 1;
  return byte === BANG ? at : NOISE;
}

function isInHeader(byte: number): boolean {
  return byte < 0x80 && byte !== SLASH && byte !== BANG;
}

function judgeTail(bytes: Uint8Array, bang: number, policy: Policy): Verdict {
  let at = bang + 1;
  while (at < bang + TAIL - 1 && bytes[at] !== LF) at++;
  if (at >= bytes.length) return undefined;
  const extent = at + 1;
  // Some heat meters leave out the CRC's leading zeros.
  const digits = /^([\dA-F]{0,4})\r?\n$/i
    .exec(toLatin1(bytes.subarray(bang + 1, extent)))?.[1];
  if (digits === undefined) return { reason: "malformed", extent };

  const covered = bytes.subarray(0, bang + 1);
  if (digits && parseInt(digits, 16) === checksums.crc16Arc.compute(covered)) {
    return extent;
  }
  const accepted = policy === "ignore"
    ? isWellFormed(covered)
    : policy === "optional" && !digits && isFromOldMeter(covered);
  return accepted ? extent : { reason: "checksum", extent };
}

/**
 * With no CRC to check, only its shape shows that it is a telegram: data lines
 * that all end in ")". The header does not, which tells it from the rest of a
 * data line with a "/" in it. `bytes` run from "/" to "!".
 */
function isWellFormed(bytes: Uint8Array): boolean {
  let lines = 0;
  let lastOfLine: number | undefined;
  for (let at = 0; at < bytes.length - 1; at++) {
    const byte = bytes[at];
    if (byte > SPACE) lastOfLine = byte;
    else if ((byte === CR || byte === LF) && lastOfLine !== undefined) {
      const isHeader = lines++ === 0;
      if ((lastOfLine === CLOSE) === isHeader) return false;
      lastOfLine = undefined;
    }
  }
  return lastOfLine === undefined && lines > 1;
}

function isFromOldMeter(bytes: Uint8Array): boolean {
  if (!isWellFormed(bytes)) return false;
  const text = toLatin1(bytes);
  return !/[^ -~\r\n]/.test(text) && !NEW_METER.test(text);
}

function parse(frame: Uint8Array): DsmrTelegram {
  const text = toLatin1(frame.subarray(1, frame.lastIndexOf(BANG)));
  const [header, ...lines] = text.split(/[\r\n]+/);
  return { header, lines: lines.filter((line) => line !== "") };
}

function build({ header, lines }: DsmrTelegram): Uint8Array {
  checkText(WHAT, "header", header, NOT_IN_HEADER);
  if (header.length > MAX_HEADER) {
    throw new FrameError(
      `Cannot encode ${WHAT}: header has ${header.length} characters, and the limit is ${MAX_HEADER}`,
      { reason: "too-long" },
    );
  }
  checkTexts(WHAT, "lines", lines, NOT_IN_LINE);
  const text = [`/${header}`, "", ...lines, "!"].join("\r\n");
  const crc = checksums.crc16Arc.compute(fromLatin1(text));
  return fromLatin1(`${text}${upperHexDigits(crc, 4)}\r\n`);
}
