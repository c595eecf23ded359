/** What the bytes that were heard at one baud rate say about that rate. */
import { toLatin1 } from "../../../util/latin1.ts";
import { findProtocols } from "../../infer/builtin.ts";
import { infer, membersOf } from "../../infer/infer.ts";
import { framesOf, hasChecksum } from "../../infer/trial.ts";
import { guessSevenBitMode } from "../../input/parity.ts";
import { textShare } from "../../output/bytes.ts";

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
}

/** The --framing for each protocol that a checksum confirms, and its name. */
const PROTOCOLS: Record<string, [string, string]> = {
  nmea: ["nmea", "NMEA"],
  ubx: ["ubx", "UBX"],
  rtcm3: ["rtcm3", "RTCM 3"],
  dsmr: ["dsmr", "DSMR"],
  dlmsHdlc: ["dlmsHdlc", "DLMS"],
  mavlink: ["mavlink", "MAVLink"],
  modbusBus: ["modbus", "Modbus RTU"],
  modbusAscii: ["lines", "Modbus ASCII"],
};
const IN_AUTO = ["nmea", "ubx", "rtcm3", "dsmr", "dlmsHdlc"];
const ESC = 0x1b;

/** Finds a known protocol or text, which takes a few milliseconds. */
export function recognize(bytes: Uint8Array): Content | undefined {
  const mode = guessSevenBitMode(settled(bytes));
  const content = mode && recognizeAsIs(bytes.map((byte) => byte & 0x7f));
  return content ? { ...content, mode } : recognizeAsIs(bytes);
}

function recognizeAsIs(bytes: Uint8Array): Content | undefined {
  const found = findProtocols(bytes)
    .map(({ type }) => PROTOCOLS[type]).filter(Boolean);
  if (found.length > 0) {
    const isMixed = found.length > 1 &&
      found.every(([framing]) => IN_AUTO.includes(framing));
    return {
      framing: isMixed ? "auto" : found[0][0],
      name: found.map(([, name]) => name).join(" and "),
      isCertain: true,
    };
  }
  const text = settled(bytes).filter((byte) => byte !== ESC);
  const hasLines = /[\r\n]/.test(toLatin1(text));
  // A short message, repeated at a wrong rate, can give a few letters by chance.
  const isText = text.length >= 8 && textShare(text) >= 0.95 &&
    new Set(text).size >= (hasLines ? 4 : 10);
  if (!isText) return undefined;
  return { framing: hasLines ? "lines" : "raw", name: "text", isCertain: true };
}

/** Finds packets of an unknown format, which takes about a second. */
export function findPackets(bytes: Uint8Array): Content | undefined {
  const description = infer(bytes, { builtin: false });
  if (!description) return undefined;
  const isCertain = Object.values(membersOf(description)).some(hasChecksum);
  // Any byte of noise comes back once in 256, as a start marker would.
  const isFrequent = framesOf(bytes, description).length >= bytes.length / 64;
  if (!isCertain && !isFrequent) return undefined;
  const name = "packets of an unknown format" +
    (isCertain ? ", with a checksum" : "");
  return { framing: "raw", name, isCertain };
}

/** A receiver that starts in a stream needs some bytes to find a start bit. */
function settled(bytes: Uint8Array): Uint8Array {
  return bytes.subarray(Math.min(bytes.length >> 2, 64));
}

/**
 * Whether the receiver is at least twice as fast as the sender. It then sees
 * each bit twice or more, so no bit differs from both of its neighbours.
 */
export function isTooFast(bytes: Uint8Array): boolean {
  return shareWith(bytes, /010|101/) < 0.03;
}

/**
 * The share of bytes with four alternating bits. A receiver that is one and a
 * half times as fast as the sender, as 57600 is to 38400, sees hardly any.
 */
export function alternation(bytes: Uint8Array): number {
  return shareWith(bytes, /0101|1010/);
}

/** The bits are matched last first, so the start bit is at the end. */
function shareWith(bytes: Uint8Array, bits: RegExp): number {
  return bytes.filter((byte) =>
    bits.test(`${byte.toString(2).padStart(8, "0")}0`)
  ).length / Math.max(1, bytes.length);
}
