/**
 * One record for each protocol. Every list of protocols derives from it: the
 * command's --framing, the types of a description, and what `infer` and `probe`
 * look for. It is not an entry of the package.
 *
 * @module
 */
import { DLMS_HDLC } from "./dlms_hdlc/protocol.ts";
import { DSMR } from "./dsmr/protocol.ts";
import { MAVLINK } from "./mavlink/protocol.ts";
import { MODBUS_ASCII, MODBUS_RTU, MODBUS_TCP } from "./modbus/protocol.ts";
import { NMEA } from "./nmea/protocol.ts";
import type { Protocol } from "./protocol.ts";
import { RTCM3 } from "./rtcm3/protocol.ts";
import { UBX } from "./ubx/protocol.ts";

export {
  type Direction,
  type Expected,
  type Kinds,
  type Protocol,
  type ProtocolType,
} from "./protocol.ts";

export const CATALOG: readonly Protocol[] = [
  NMEA,
  UBX,
  RTCM3,
  DSMR,
  DLMS_HDLC,
  MAVLINK,
  MODBUS_RTU,
  MODBUS_ASCII,
  MODBUS_TCP,
];

const plain = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");

/** The protocol that has this name, type or alias. */
export function findProtocol(spelling: string): Protocol | undefined {
  return CATALOG.find(({ name, type, aliases = [] }) =>
    [name, type, ...aliases].map(plain).includes(plain(spelling))
  );
}
