import { bytesToText, withoutLineEnd } from "../../util/escape.ts";
import { toLatin1 } from "../../util/latin1.ts";
import { RECEIVER_COLUMNS, RECEIVER_UNITS } from "../_receiver.ts";
import { isWholeFrame, type Protocol } from "../protocol.ts";
import { STAR } from "./_judge.ts";
import { nmea, type NmeaOptions, type NmeaSentence } from "./nmea.ts";
import { parseNmea } from "./parse_nmea.ts";

const UNCHECKED_SENTENCE = /^[$!][A-Z][A-Z\d]{3,},[ -)+-~]*[\r\n]/;

export const NMEA: Protocol<NmeaSentence> = {
  name: "nmea",
  type: "nmea",
  aliases: ["nmea0183"],
  title: "NMEA",
  summary: "satellite receivers and marine instruments",
  framing: (options) => nmea(options as NmeaOptions),
  checksumModes: ["required", "optional"],
  inAuto: true,
  isText: true,
  contentEnd(wire) {
    const star = wire.indexOf(STAR);
    return star < 0 ? withoutLineEnd(wire).length : star;
  },
  separator: ",",
  explain: (skipped) =>
    UNCHECKED_SENTENCE.test(toLatin1(skipped.subarray(0, 1024)))
      ? "NMEA sentences that have no checksum were skipped; to accept them, " +
        "use --framing nmea:optional."
      : undefined,
  typeOf: ({ address }) => address,
  describe: (_, { bytes }) => bytesToText(withoutLineEnd(bytes)),
  values: parseNmea,
  units: () => RECEIVER_UNITS,
  columns: RECEIVER_COLUMNS,
  wrap,
};

/** Adds the "$", the checksum and the line end where they are missing. */
function wrap(typed: Uint8Array): Uint8Array {
  if (isWholeFrame(nmea(), typed)) return typed;
  const text = new TextDecoder().decode(typed).replace(/[\r\n]+$/, "");
  const start = text[0] === "!" ? "!" : "$";
  const body = text.replace(/^[$!]/, "");
  if (/\*[\dA-F]{2}$/i.test(body)) {
    return new TextEncoder().encode(`${start}${body}\r\n`);
  }
  const [address, ...fields] = body.split(",");
  return nmea().encode({ start, address, fields });
}
