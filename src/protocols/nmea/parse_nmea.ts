import type { NmeaSentence } from "./nmea.ts";
import {
  decimal,
  fullYear,
  present,
  secondsOfDay,
  utcDate,
  whole,
} from "../_fields.ts";
import type { Motion, Position, Satellite } from "../navigation.ts";

/**
 * What a sentence says, told apart by `type`; more types may be added. Units
 * are degrees, metres, metres a second and seconds. A field that is empty or
 * malformed is absent. A `date` includes the time of day.
 */
export type NmeaValues =
  & {
    /** Who sent it, such as "GP" (GPS) or "GN" (several systems). */
    talker: string;
  }
  & (
    | {
      type: "GGA";
      /** Seconds since midnight UTC. */
      timeOfDay?: number;
      /** 0 no fix, 1 a fix, 2 differential, 4 RTK, 5 RTK float, 6 estimated. */
      quality?: number;
      satellitesUsed?: number;
      hdop?: number;
      /** Above sea level. */
      altitude?: number;
      /** Add it to `altitude` for the height above the ellipsoid. */
      geoidSeparation?: number;
      /** Of the differential corrections. */
      correctionAge?: number;
      /** The station that sent the corrections. */
      stationId?: number;
    } & Position
    | (
      & {
        type: "RMC";
        timeOfDay?: number;
        date?: Date;
        /** Without it, the position may be old, or zeros. */
        valid: boolean;
        /** Negative to the west. */
        magneticVariation?: number;
        /** Such as "A" (autonomous), "D" (differential) or "N" (no fix). */
        mode?: string;
        /** "S" safe, "C" caution, "U" unsafe or "V" not available. */
        navigationStatus?: string;
      }
      & Position
      & Motion
    )
    | { type: "GLL"; timeOfDay?: number; valid: boolean; mode?: string }
      & Position
    | { type: "VTG"; magneticCourse?: number; mode?: string } & Motion
    | {
      type: "GSA";
      /** Whether the receiver chooses between 2D and 3D by itself. */
      automatic?: boolean;
      /** 1 none, 2 for 2D, 3 for 3D. */
      fix?: number;
      satelliteIds: number[];
      pdop?: number;
      hdop?: number;
      vdop?: number;
      /** 1 GPS, 2 GLONASS, 3 Galileo, 4 BeiDou, 5 QZSS, 6 NavIC. */
      systemId?: number;
    }
    | {
      type: "GSV";
      /** The list takes this many sentences. */
      sentenceCount?: number;
      /** Which of them this is, from 1. */
      sentenceNumber?: number;
      satellitesInView?: number;
      /** Those of this sentence. */
      satellites: Satellite[];
      signalId?: number;
    }
    | {
      type: "ZDA";
      timeOfDay?: number;
      date?: Date;
      /** The local time zone, as sent: devices differ in its sign. */
      zoneHours?: number;
      zoneMinutes?: number;
    }
    | {
      type: "HDT";
      /** From true north. */
      heading?: number;
    }
  );

/** A sentence may end early, so any field can be missing. */
type Text = string | undefined;

/** A maker's own sentence starts with P: "PGRMC" is not an RMC. */
const ADDRESS = /^[A-OQ-Z][A-Z\d][A-Z]{3}$/;
const METRES_A_MILE = 1852;

/**
 * The values of a GGA, RMC, GLL, VTG, GSA, GSV, ZDA or HDT sentence from any
 * talker, and `undefined` for others. It never throws for what a device sent.
 *
 * @example
 * ```ts
 * import { parseNmea } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const fields = ["3351.0", "S", "15112.0", "E", "", "A"];
 * assert.deepEqual(parseNmea({ address: "GPGLL", fields }), {
 *   type: "GLL",
 *   talker: "GP",
 *   latitude: -33.85,
 *   longitude: 151.2,
 *   valid: true,
 * });
 * ```
 */
export function parseNmea(sentence: NmeaSentence): NmeaValues | undefined {
  const { address, fields } = sentence;
  if (!ADDRESS.test(address)) return undefined;
  const values = PARSERS[address.slice(2)]?.(address.slice(0, 2), fields);
  return values && present(values);
}

/** One for each type, since a single large function is slow to optimise. */
const PARSERS: Record<string, (talker: string, fields: Text[]) => NmeaValues> =
  {
    GGA: (talker, fields) => ({
      type: "GGA",
      talker,
      timeOfDay: timeOfDay(fields[0]),
      latitude: latitude(fields, 1),
      longitude: longitude(fields, 3),
      quality: whole(fields[5]),
      satellitesUsed: whole(fields[6]),
      hdop: decimal(fields[7]),
      altitude: metres(fields[8], fields[9]),
      geoidSeparation: metres(fields[10], fields[11]),
      correctionAge: decimal(fields[12]),
      stationId: whole(fields[13]),
    }),
    RMC(talker, fields) {
      const seconds = timeOfDay(fields[0]);
      const [, day, month, year] =
        /^(\d\d)(\d\d)(\d\d)$/.exec(fields[8] ?? "")?.map(Number) ?? [];
      return {
        type: "RMC",
        talker,
        timeOfDay: seconds,
        date: utcDate(fullYear(year), month, day, seconds),
        valid: isValid(fields[1]),
        latitude: latitude(fields, 2),
        longitude: longitude(fields, 4),
        speed: speed(fields[6], METRES_A_MILE),
        course: decimal(fields[7]),
        magneticVariation: signed(decimal(fields[9]), fields[10], "EW"),
        mode: letter(fields[11]),
        navigationStatus: letter(fields[12]),
      };
    },
    GLL: (talker, fields) => ({
      type: "GLL",
      talker,
      timeOfDay: timeOfDay(fields[4]),
      valid: isValid(fields[5]),
      latitude: latitude(fields, 0),
      longitude: longitude(fields, 2),
      mode: letter(fields[6]),
    }),
    VTG(talker, fields) {
      // Old receivers send the four numbers without a letter after each.
      const step = fields.length === 4 && fields[1] !== "T" ? 1 : 2;
      return {
        type: "VTG",
        talker,
        speed: speed(fields[2 * step], METRES_A_MILE) ??
          speed(fields[3 * step], 1000),
        course: decimal(fields[0]),
        magneticCourse: decimal(fields[step]),
        mode: letter(fields[8]),
      };
    },
    GSA(talker, fields) {
      const end = endOfSatelliteIds(fields);
      const selection = fields[0];
      return {
        type: "GSA",
        talker,
        automatic: selection === "A" || (selection === "M" ? false : undefined),
        fix: whole(fields[1]),
        satelliteIds: fields.slice(2, end).map(whole).filter((id) =>
          id !== undefined
        ),
        pdop: decimal(fields[end]),
        hdop: decimal(fields[end + 1]),
        vdop: decimal(fields[end + 2]),
        systemId: hexDigit(fields[end + 3]),
      };
    },
    GSV(talker, fields) {
      // Since NMEA 4.10, one field follows the groups of four.
      const hasSignal = fields.length > 3 && fields.length % 4 === 0;
      return {
        type: "GSV",
        talker,
        sentenceCount: whole(fields[0]),
        sentenceNumber: whole(fields[1]),
        satellitesInView: whole(fields[2]),
        satellites: satellites(fields.slice(3, hasSignal ? -1 : undefined)),
        signalId: hasSignal ? hexDigit(fields.at(-1)) : undefined,
      };
    },
    ZDA(talker, fields) {
      const seconds = timeOfDay(fields[0]);
      const [day, month, year] = [1, 2, 3].map((i) => whole(fields[i]) ?? NaN);
      const isShort = fields[3]?.length === 2;
      return {
        type: "ZDA",
        talker,
        timeOfDay: seconds,
        date: utcDate(isShort ? fullYear(year) : year, month, day, seconds),
        zoneHours: decimal(fields[4]),
        zoneMinutes: decimal(fields[5]),
      };
    },
    HDT: (talker, fields) => ({
      type: "HDT",
      talker,
      heading: decimal(fields[0]),
    }),
  };

/** Some receivers give a differential fix the status "D" in place of "A". */
function isValid(status: Text): boolean {
  return status === "A" || status === "D";
}

function hexDigit(text: Text): number | undefined {
  return text && /^[\dA-F]$/i.test(text) ? parseInt(text, 16) : whole(text);
}

function letter(text: Text): Text {
  return text && /^[A-Z]$/.test(text) ? text : undefined;
}

function metres(text: Text, unit: Text): number | undefined {
  return !unit || unit.toUpperCase() === "M" ? decimal(text) : undefined;
}

/** From so many times `unit` metres an hour. */
function speed(text: Text, unit: number): number | undefined {
  const value = decimal(text);
  return value && value * unit / 3600;
}

/** From "hhmmss.ss". */
function timeOfDay(text: Text): number | undefined {
  const match = /^(\d\d)(\d\d)(\d\d)(\.\d*)?$/.exec(text ?? "");
  if (!match) return undefined;
  const seconds = secondsOfDay(+match[1], +match[2], +match[3]);
  // Joined as text, since a sum would add rounding noise.
  return seconds === undefined ? undefined : Number(seconds + (match[4] ?? ""));
}

/** `sides` holds the positive side's letter, then the negative side's. */
function signed(
  value: number | undefined,
  side: Text,
  sides: "NS" | "EW",
): number | undefined {
  if (value === undefined) return undefined;
  return side === sides[0] ? value : side === sides[1] ? 0 - value : undefined;
}

/** From "dddmm.mm": degrees, and two digits of minutes. */
function degrees(text: Text, max: number): number | undefined {
  const match = /^(\d{1,3})([0-5]\d(?:\.\d*)?)$/.exec(text ?? "");
  if (!match) return undefined;
  const value = Number(match[1]) + Number(match[2]) / 60;
  return value <= max ? value : undefined;
}

function latitude(fields: Text[], at: number): number | undefined {
  return signed(degrees(fields[at], 90), fields[at + 1], "NS");
}

function longitude(fields: Text[], at: number): number | undefined {
  return signed(degrees(fields[at], 180), fields[at + 1], "EW");
}

/** GSA has 12 places for satellites, but some receivers send more or fewer. */
function endOfSatelliteIds(fields: Text[]): number {
  const isDop = (text: Text): boolean => text?.includes(".") ?? false;
  const isStandard = fields.length === 17 ||
    fields.length === 18 && !isDop(fields[17]);
  const firstDop = fields.findIndex(isDop);
  return isStandard || firstDop < 2 ? 14 : firstDop;
}

function satellites(fields: Text[]): Satellite[] {
  const found: Satellite[] = [];
  for (let at = 0; at < fields.length; at += 4) {
    const id = whole(fields[at]);
    if (id === undefined) continue;
    // These are most of a receiver's values, and `present` is slower.
    const satellite: Satellite = { id };
    const elevation = decimal(fields[at + 1]);
    const azimuth = decimal(fields[at + 2]);
    const snr = decimal(fields[at + 3]);
    if (elevation !== undefined) satellite.elevation = elevation;
    if (azimuth !== undefined) satellite.azimuth = azimuth;
    if (snr !== undefined) satellite.snr = snr;
    found.push(satellite);
  }
  return found;
}
