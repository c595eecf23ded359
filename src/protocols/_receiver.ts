/** What the values of NMEA and UBX have in common. */
import type { NmeaValues } from "./nmea/parse_nmea.ts";
import type { UbxValues } from "./ubx/parse_ubx.ts";

type KeysOf<T> = T extends unknown ? keyof T : never;
type Name = KeysOf<NmeaValues | UbxValues>;

/** A receiver's messages share one table, with the most wanted columns first. */
// deno-fmt-ignore
export const RECEIVER_COLUMNS: Name[] = [
  "type", "talker", "date", "timeOfDay", "valid", "latitude", "longitude",
  "altitude", "speed", "course", "heading", "fix", "quality", "mode", "rtk",
  "satellitesUsed", "satellitesInView", "pdop", "hdop", "vdop",
  "horizontalAccuracy", "verticalAccuracy", "ellipsoidHeight",
  "geoidSeparation", "velocityNorth", "velocityEast", "velocityDown",
  "timeOfWeek", "satelliteIds", "satellites",
];

// deno-fmt-ignore
const NAMES_BY_UNIT: Record<string, Name[]> = {
  "°": [
    "latitude", "longitude", "course", "magneticCourse", "heading",
    "magneticVariation", "courseAccuracy",
  ],
  "m": [
    "altitude", "ellipsoidHeight", "geoidSeparation", "horizontalAccuracy",
    "verticalAccuracy",
  ],
  "m/s": [
    "speed", "velocityNorth", "velocityEast", "velocityDown", "speedAccuracy",
  ],
  "s": ["timeOfDay", "timeOfWeek", "timeAccuracy", "correctionAge"],
};

export const RECEIVER_UNITS: Record<string, string> = Object.fromEntries(
  Object.entries(NAMES_BY_UNIT)
    .flatMap(([unit, names]) => names.map((name) => [name, unit])),
);
