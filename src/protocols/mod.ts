/**
 * The framings of common device protocols. They split, verify and name frames;
 * `parseNmea`, `parseUbx` and `parseDsmr` give the values in them. Like
 * `./framing`, this entry does no I/O and needs no permission.
 *
 * Each skips damage and goes on with the next good frame. `maxLength` counts
 * wire bytes, and defaults to the format's own limit, or else: NMEA 1 KiB, UBX
 * and DSMR 16 KiB.
 *
 * @example
 * ```ts
 * import { nmea } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const input = new TextEncoder().encode("$GPGG$PMTK001,220,3*30\r\n");
 * assert.deepEqual(nmea().decode(input), [
 *   { address: "PMTK001", fields: ["220", "3"] },
 * ]);
 * ```
 *
 * @module
 */
export { ardupilotCrcExtra } from "./mavlink/ardupilot_crc_extra.ts";
export { dlmsHdlc } from "./dlms_hdlc/dlms_hdlc.ts";
export { dsmr, type DsmrOptions, type DsmrTelegram } from "./dsmr/dsmr.ts";
export {
  mavlink,
  type MavlinkOptions,
  type MavlinkPacket,
} from "./mavlink/mavlink.ts";
export type { ModbusLength } from "./modbus/_lengths.ts";
export type { ModbusMessage } from "./modbus/_message.ts";
export { modbusAscii } from "./modbus/modbus_ascii.ts";
export { modbusBus } from "./modbus/modbus_bus.ts";
export { modbusRtu, type ModbusRtuOptions } from "./modbus/modbus_rtu.ts";
export { modbusTcp } from "./modbus/modbus_tcp.ts";
export { nmea, type NmeaOptions, type NmeaSentence } from "./nmea/nmea.ts";
export { rtcm3, type Rtcm3Message } from "./rtcm3/rtcm3.ts";
export { ubx, type UbxMessage } from "./ubx/ubx.ts";
export type { Motion, Position, Satellite } from "./navigation.ts";
export { type DsmrReading, parseDsmr } from "./dsmr/parse_dsmr.ts";
export { type NmeaValues, parseNmea } from "./nmea/parse_nmea.ts";
export { parseUbx, type UbxValues } from "./ubx/parse_ubx.ts";
