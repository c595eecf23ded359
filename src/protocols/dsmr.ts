import {
  checksums,
  FrameError,
  type Framing,
  type FramingOptions,
} from "../framing/mod.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { CR, LF, writeHex } from "./_ascii.ts";
import { checkChoice, checkText, checkTexts } from "./_checks.ts";
import { framingOf, NOISE, type Verdict } from "./_wire_format.ts";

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
   * "required" skips every telegram without a CRC. Default "optional", for
   * meters older than DSMR 4.
   */
  checksum?: "required" | "optional";
}

const WHAT = "a DSMR telegram";
const SLASH = 0x2F;
const BANG = 0x21;
const DOLLAR = 0x24;
const SPACE = 0x20;
const CLOSE = 0x29;
/** The most bytes from "!" on: four digits, CR and LF. */
const TAIL = 7;
/** Far more than any meter's; a stray "/" in other text is soon given up. */
const MAX_HEADER = 128;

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
  checkChoice("checksum", checksum, ["required", "optional"]);
  const optional = checksum === "optional";
  return framingOf({
    maxLength: 16 * 1024,
    starts: [SLASH],
    judge: (bytes, _, seen) => judge(bytes, seen, optional),
    parse,
    build,
  }, options);
}

function judge(bytes: Uint8Array, seen: number, optional: boolean): Verdict {
  const end = bytes.length;
  for (let at = 1; at < end && bytes[at] !== CR && bytes[at] !== LF; at++) {
    if (at > MAX_HEADER || !isInHeader(bytes[at])) return NOISE;
  }
  for (let at = Math.max(1, seen - TAIL); at < end; at++) {
    if (bytes[at] === BANG) return judgeTail(bytes, at, optional);
    // The next telegram, or NMEA, which a stray "/" would hold back in `oneOf`.
    if (bytes[at - 1] === LF && (bytes[at] === SLASH || bytes[at] === DOLLAR)) {
      return { reason: "malformed", extent: at };
    }
  }
  return undefined;
}

function isPrintable(byte: number): boolean {
  return byte >= SPACE && byte <= 0x7E;
}

function isInHeader(byte: number): boolean {
  return byte < 0x80 && byte !== SLASH && byte !== BANG;
}

function judgeTail(
  bytes: Uint8Array,
  bang: number,
  optional: boolean,
): Verdict {
  let at = bang + 1;
  while (at < bang + TAIL - 1 && bytes[at] !== LF) at++;
  if (at >= bytes.length) return undefined;
  const extent = at + 1;
  const tail = toLatin1(bytes.subarray(bang + 1, extent));

  if (tail === "\r\n" || tail === "\n") {
    return optional && isFromOldMeter(bytes.subarray(0, bang))
      ? extent
      : { reason: "checksum", extent };
  }
  // Some heat meters leave out the CRC's leading zeros.
  if (!/^[\dA-F]{1,4}\r\n$/i.test(tail)) return { reason: "malformed", extent };
  const crc = checksums.crc16Arc.compute(bytes.subarray(0, bang + 1));
  return parseInt(tail, 16) === crc ? extent : { reason: "checksum", extent };
}

/**
 * With no CRC to go by, its shape is all that speaks for a telegram: printable
 * lines that all end in ")". The header does not, which tells it from the rest
 * of a data line with a "/" in it. `bytes` run from "/" up to "!".
 */
function isFromOldMeter(bytes: Uint8Array): boolean {
  let lines = 0;
  let lastOfLine: number | undefined;
  for (const byte of bytes) {
    if (byte !== CR && byte !== LF) {
      if (!isPrintable(byte)) return false;
      if (byte !== SPACE) lastOfLine = byte;
    } else if (lastOfLine !== undefined) {
      const isHeader = lines++ === 0;
      if ((lastOfLine === CLOSE) === isHeader) return false;
      lastOfLine = undefined;
    }
  }
  return lastOfLine === undefined && lines > 1 &&
    !NEW_METER.test(toLatin1(bytes));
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
  return fromLatin1(`${text}${writeHex(crc, 4)}\r\n`);
}
