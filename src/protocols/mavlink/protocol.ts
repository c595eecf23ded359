import { describePayload } from "../_payload.ts";
import { isWholeFrame, type Protocol } from "../protocol.ts";
import { ardupilotCrcExtra } from "./ardupilot_crc_extra.ts";
import { mavlink, type MavlinkPacket } from "./mavlink.ts";

/** The first byte of a frame with the longer header. */
const VERSION_2 = 0xFD;
const defaults = { crcExtra: ardupilotCrcExtra };

export const MAVLINK: Protocol<MavlinkPacket> = {
  name: "mavlink",
  type: "mavlink",
  title: "MAVLink",
  summary: "drones: MAVLink 1 and 2, in ArduPilot's dialect",
  framing: (options) => mavlink({ ...defaults, ...options }),
  defaults,
  contentEnd: (wire) => (wire[0] === VERSION_2 ? 10 : 6) + wire[1],
  typeOf: ({ messageId }) => `#${messageId}`,
  describe: ({ systemId, componentId, messageId, payload }) =>
    `${systemId}/${componentId} #${messageId}, ${describePayload(payload)}`,
  takesHex: true,
  wrap(typed, framing) {
    if (isWholeFrame(framing, typed)) return typed;
    throw new Error("give a whole MAVLink frame with its checksum");
  },
};
