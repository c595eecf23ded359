import { toLatin1 } from "../../util/latin1.ts";
import type { UbxMessage } from "./ubx.ts";
import { present, secondsOfDay, utcDate } from "../_fields.ts";
import type { Motion, Position, Satellite } from "../navigation.ts";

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
  | {
    /** A u-blox 6 has this and the next three in place of NAV-PVT. */
    type: "NAV-POSLLH";
    timeOfWeek: number;
    /** It may be old, or zeros, unless NAV-SOL says `valid`. */
    latitude: number;
    longitude: number;
    altitude: number;
    ellipsoidHeight: number;
    horizontalAccuracy: number;
    verticalAccuracy: number;
  }
  | {
    type: "NAV-SOL";
    timeOfWeek: number;
    fix: number;
    valid: boolean;
    differential: boolean;
    satellitesUsed: number;
    pdop: number;
  }
  | {
    type: "NAV-VELNED";
    timeOfWeek: number;
    velocityNorth: number;
    velocityEast: number;
    velocityDown: number;
    speed: number;
    course: number;
    speedAccuracy: number;
    courseAccuracy: number;
  }
  | {
    type: "NAV-TIMEUTC";
    timeOfWeek: number;
    date?: Date;
    timeAccuracy: number;
  }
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

/** NAV-PVT's length from u-blox 7, and from later receivers. */
const SHORT_PVT = 84;
const FULL_PVT = 92;
const SYSTEMS = "GPS SBAS Galileo BeiDou IMES QZSS GLONASS NavIC".split(" ");

/**
 * The values of a NAV-PVT, NAV-POSLLH, NAV-SOL, NAV-VELNED, NAV-TIMEUTC, NAV-SAT,
 * ACK-ACK, ACK-NAK or MON-VER message, and `undefined` for others, for a poll,
 * and for one that is too short. It never throws for what a device sent.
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
  switch (classId << 8 | messageId) {
    case 0x0102:
      return payload.length < 28 ? undefined : parsePosition(payload);
    case 0x0106:
      return payload.length < 52 ? undefined : parseSolution(payload);
    case 0x0107:
      return parsePvt(payload);
    case 0x0112:
      return payload.length < 36 ? undefined : parseVelocity(payload);
    case 0x0121:
      return payload.length < 20 ? undefined : parseTime(payload);
    case 0x0135:
      return parseSatellites(viewOf(payload));
    case 0x0500:
    case 0x0501:
      return payload.length < 2 ? undefined : {
        type: messageId === 1 ? "ACK-ACK" : "ACK-NAK",
        classId: payload[0],
        messageId: payload[1],
      };
    case 0x0A04:
      return parseVersion(payload);
  }
}

function viewOf({ buffer, byteOffset, length }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Readers of a payload's little-endian fields, by their offsets. */
interface Fields {
  u8(at: number): number;
  u16(at: number): number;
  u32(at: number): number;
  i32(at: number): number;
  bit(at: number, bit: number): boolean;
  /** A year of two bytes, then the month, day, hour, minute and second. */
  date(at: number, nanoseconds: number): Date | undefined;
}

function fieldsOf(payload: Uint8Array): Fields {
  const u8 = (at: number): number => payload[at];
  const u16 = (at: number): number => u8(at) | u8(at + 1) << 8;
  const i32 = (at: number): number => u16(at) | u16(at + 2) << 16;
  return {
    u8,
    u16,
    i32,
    u32: (at) => i32(at) >>> 0,
    bit: (at, bit) => (u8(at) >> bit & 1) === 1,
    date(at, nanoseconds) {
      const seconds = secondsOfDay(u8(at + 4), u8(at + 5), u8(at + 6));
      if (seconds === undefined) return undefined;
      const exact = seconds + nanoseconds / 1e9;
      return utcDate(u16(at), u8(at + 2), u8(at + 3), exact);
    },
  };
}

function parsePosition(payload: Uint8Array): UbxValues {
  const { u32, i32 } = fieldsOf(payload);
  return {
    type: "NAV-POSLLH",
    latitude: i32(8) / 1e7,
    longitude: i32(4) / 1e7,
    altitude: i32(16) / 1e3,
    ellipsoidHeight: i32(12) / 1e3,
    timeOfWeek: u32(0) / 1e3,
    horizontalAccuracy: u32(20) / 1e3,
    verticalAccuracy: u32(24) / 1e3,
  };
}

function parseSolution(payload: Uint8Array): UbxValues {
  const { u8, u16, u32, bit } = fieldsOf(payload);
  return {
    type: "NAV-SOL",
    fix: u8(10),
    valid: bit(11, 0),
    differential: bit(11, 1),
    satellitesUsed: u8(47),
    timeOfWeek: u32(0) / 1e3,
    pdop: u16(44) / 100,
  };
}

function parseVelocity(payload: Uint8Array): UbxValues {
  const { u32, i32 } = fieldsOf(payload);
  return {
    type: "NAV-VELNED",
    timeOfWeek: u32(0) / 1e3,
    velocityNorth: i32(4) / 100,
    velocityEast: i32(8) / 100,
    velocityDown: i32(12) / 100,
    speed: u32(20) / 100,
    course: i32(24) / 1e5,
    speedAccuracy: u32(28) / 100,
    courseAccuracy: u32(32) / 1e5,
  };
}

function parseTime(payload: Uint8Array): UbxValues {
  const { u32, i32, bit, date } = fieldsOf(payload);
  return present<UbxValues>({
    type: "NAV-TIMEUTC",
    date: bit(19, 2) ? date(12, i32(8)) : undefined,
    timeOfWeek: u32(0) / 1e3,
    timeAccuracy: u32(4) / 1e9,
  });
}

function parsePvt(payload: Uint8Array): UbxValues | undefined {
  const isFull = payload.length >= FULL_PVT;
  if (!isFull && payload.length !== SHORT_PVT) return undefined;
  const { u8, u16, u32, i32, bit, date } = fieldsOf(payload);
  const hasPlace = !(isFull && bit(78, 0));
  return present<UbxValues>({
    type: "NAV-PVT",
    date: bit(11, 0) && bit(11, 1) ? date(4, i32(16)) : undefined,
    fix: u8(20),
    valid: bit(21, 0),
    differential: bit(21, 1),
    rtk: u8(21) >> 6,
    satellitesUsed: u8(23),
    ...hasPlace && {
      latitude: i32(28) / 1e7,
      longitude: i32(24) / 1e7,
      altitude: i32(36) / 1e3,
      ellipsoidHeight: i32(32) / 1e3,
    },
    timeOfWeek: u32(0) / 1e3,
    timeAccuracy: u32(12) / 1e9,
    horizontalAccuracy: u32(40) / 1e3,
    verticalAccuracy: u32(44) / 1e3,
    velocityNorth: i32(48) / 1e3,
    velocityEast: i32(52) / 1e3,
    velocityDown: i32(56) / 1e3,
    speed: i32(60) / 1e3,
    course: i32(64) / 1e5,
    speedAccuracy: u32(68) / 1e3,
    courseAccuracy: u32(72) / 1e5,
    pdop: u16(76) / 100,
    heading: isFull && bit(21, 5) ? i32(84) / 1e5 : undefined,
    magneticVariation: isFull && bit(11, 3)
      ? (u16(88) << 16 >> 16) / 100
      : undefined,
  });
}

/** Eight bytes of header, then twelve for each satellite. */
function parseSatellites(view: DataView): UbxValues | undefined {
  if (view.byteLength < 8) return undefined;
  const end = 8 + 12 * view.getUint8(5);
  if (view.byteLength < end) return undefined;
  const satellites: Satellite[] = [];
  for (let at = 8; at < end; at += 12) {
    const elevation = view.getInt8(at + 3);
    const azimuth = view.getInt16(at + 4, true);
    satellites.push(present({
      id: view.getUint8(at + 1),
      // An elevation out of range means that the direction is unknown.
      ...Math.abs(elevation) <= 90 && { elevation, azimuth },
      snr: view.getUint8(at + 2),
      system: SYSTEMS[view.getUint8(at)],
      used: (view.getUint8(at + 8) & 0x08) !== 0,
    }));
  }
  const timeOfWeek = view.getUint32(0, true) / 1e3;
  return { type: "NAV-SAT", timeOfWeek, satellites };
}

/** Texts of 30 and 10 bytes, then any number of 30, all padded with zeros. */
function parseVersion(payload: Uint8Array): UbxValues | undefined {
  if (payload.length < 40) return undefined;
  const text = (at: number, length: number): string =>
    toLatin1(payload.subarray(at, at + length)).split("\0")[0];
  const extensions = [];
  for (let at = 40; at + 30 <= payload.length; at += 30) {
    extensions.push(text(at, 30));
  }
  const [software, hardware] = [text(0, 30), text(30, 10)];
  return { type: "MON-VER", software, hardware, extensions };
}
