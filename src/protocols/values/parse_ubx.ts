import { array, bits, scaled, skip, struct, text } from "../../struct/mod.ts";
import type { UbxMessage } from "../ubx.ts";
import { present, secondsOfDay, utcDate } from "./_fields.ts";
import type { Motion, Position, Satellite } from "./navigation.ts";

/**
 * What a UBX message says, told apart by `type`; more types may be added. Units
 * are degrees, metres, metres a second and seconds. What the receiver marks as
 * invalid is absent.
 */
export type UbxValues =
  | (
    & {
      type: "NAV-PVT";
      /** Seconds since the start of the GPS week. */
      timeOfWeek: number;
      /** With the time of day. */
      date?: Date;
      /** 0 none, 1 dead reckoning, 2 for 2D, 3 for 3D, 4 both, 5 time only. */
      fix: number;
      /** gnssFixOK. Without it, the position may be old, or zeros. */
      valid: boolean;
      /** Whether corrections were applied. */
      differential: boolean;
      /** 0 none, 1 float, 2 fixed. */
      rtk: number;
      satellitesUsed: number;
      /** Above sea level. */
      altitude?: number;
      /** Above the ellipsoid. */
      ellipsoidHeight?: number;
      velocityNorth: number;
      velocityEast: number;
      velocityDown: number;
      timeAccuracy: number;
      horizontalAccuracy: number;
      verticalAccuracy: number;
      speedAccuracy: number;
      courseAccuracy: number;
      pdop: number;
      /** Where the vehicle points. `course` is where it moves (headMot). */
      heading?: number;
      /** Negative to the west. */
      magneticVariation?: number;
    }
    & Position
    & Motion
  )
  | { type: "NAV-SAT"; timeOfWeek: number; satellites: Satellite[] }
  | {
    type: "ACK-ACK" | "ACK-NAK";
    /** Of the message that was accepted or refused. */
    classId: number;
    messageId: number;
  }
  | {
    type: "MON-VER";
    software: string;
    hardware: string;
    extensions: string[];
  };

const milli = scaled("i32le", 1e-3);
const unsignedMilli = scaled("u32le", 1e-3);

/** As far as u-blox 7 sends it. */
const NAV_PVT = struct({
  timeOfWeek: unsignedMilli,
  clock: struct({
    year: "u16le",
    month: "u8",
    day: "u8",
    hour: "u8",
    minute: "u8",
    second: "u8",
  }),
  has: bits("u8", { date: 0, time: 1, variation: 3 }),
  timeAccuracy: scaled("u32le", 1e-9),
  fraction: scaled("i32le", 1e-9),
  fix: "u8",
  flags: bits("u8", { valid: 0, differential: 1, hasHeading: 5, rtk: [6, 2] }),
  moreFlags: skip(1),
  satellitesUsed: "u8",
  place: struct({
    longitude: scaled("i32le", 1e-7),
    latitude: scaled("i32le", 1e-7),
    ellipsoidHeight: milli,
    altitude: milli,
  }),
  horizontalAccuracy: unsignedMilli,
  verticalAccuracy: unsignedMilli,
  velocityNorth: milli,
  velocityEast: milli,
  velocityDown: milli,
  speed: milli,
  course: scaled("i32le", 1e-5),
  speedAccuracy: unsignedMilli,
  courseAccuracy: scaled("u32le", 1e-5),
  pdop: scaled("u16le", 0.01),
  later: skip(6),
});

/** What u-blox 8 added. */
const NAV_PVT_8 = struct({
  earlier: skip(78),
  flags: bits("u16le", { invalidPlace: 0 }),
  reserved: skip(4),
  heading: scaled("i32le", 1e-5),
  magneticVariation: scaled("i16le", 0.01),
  variationAccuracy: skip(2),
});

const NAV_SAT = struct({
  timeOfWeek: unsignedMilli,
  version: skip(1),
  count: "u8",
  reserved: skip(2),
});

const SATELLITE = struct({
  system: "u8",
  id: "u8",
  snr: "u8",
  elevation: "i8",
  azimuth: "i16le",
  residual: skip(2),
  flags: bits("u32le", { used: 3 }),
});

const SYSTEMS = "GPS SBAS Galileo BeiDou IMES QZSS GLONASS NavIC".split(" ");

const ACK = struct({ classId: "u8", messageId: "u8" });

const MON_VER = struct({
  software: text(30),
  hardware: text(10),
  extensions: array(text(30)),
});

/**
 * The values of a NAV-PVT, NAV-SAT, ACK-ACK, ACK-NAK or MON-VER message, and
 * `undefined` for others, for a poll, and for one that is too short. It never
 * throws for what a device sent.
 *
 * @example
 * ```ts
 * import { parseUbx } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const message = { classId: 5, messageId: 1, payload: Uint8Array.of(6, 8) };
 * assert.deepEqual(parseUbx(message), {
 *   type: "ACK-ACK",
 *   classId: 6,
 *   messageId: 8,
 * });
 * ```
 */
export function parseUbx(
  message: UbxMessage<Uint8Array>,
): UbxValues | undefined {
  const { classId, messageId, payload } = message;
  try {
    switch (classId << 8 | messageId) {
      case 0x0107:
        return parsePvt(payload);
      case 0x0135:
        return parseSatellites(payload);
      case 0x0500:
        return { type: "ACK-NAK", ...ACK.decode(payload) };
      case 0x0501:
        return { type: "ACK-ACK", ...ACK.decode(payload) };
      case 0x0A04:
        return { type: "MON-VER", ...MON_VER.decode(payload) };
    }
  } catch (error) {
    // A layout's `RangeError` means that the payload is too short.
    if (!(error instanceof RangeError)) throw error;
  }
}

function parsePvt(payload: Uint8Array): UbxValues {
  const { clock, has, fraction, flags, place, fix, satellitesUsed, ...rest } =
    NAV_PVT.decode(payload);
  const added = payload.length === NAV_PVT.size
    ? undefined
    : NAV_PVT_8.decode(payload);
  const seconds = secondsOfDay(clock.hour, clock.minute, clock.second);
  const { latitude, longitude, altitude, ellipsoidHeight } = place;
  return present({
    type: "NAV-PVT",
    date: has.date && has.time && seconds !== undefined
      ? utcDate(clock.year, clock.month, clock.day, seconds + fraction)
      : undefined,
    fix,
    valid: flags.valid,
    differential: flags.differential,
    rtk: flags.rtk,
    satellitesUsed,
    ...!added?.flags.invalidPlace &&
      { latitude, longitude, altitude, ellipsoidHeight },
    ...rest,
    heading: flags.hasHeading ? added?.heading : undefined,
    magneticVariation: has.variation ? added?.magneticVariation : undefined,
  });
}

function parseSatellites(payload: Uint8Array): UbxValues {
  const { timeOfWeek, count } = NAV_SAT.decode(payload);
  const satellites = array(SATELLITE, count)
    .decode(payload.subarray(NAV_SAT.size))
    .map(({ system, id, snr, elevation, azimuth, flags }) =>
      present({
        id,
        // An elevation out of range means that the direction is unknown.
        ...Math.abs(elevation) <= 90 && { elevation, azimuth },
        snr,
        system: SYSTEMS[system],
        used: flags.used,
      })
    );
  return { type: "NAV-SAT", timeOfWeek, satellites };
}
