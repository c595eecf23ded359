// MAVLink for one dialect. Prints who sent what:
//
//   deno run -A examples/mavlink_framing.ts "/dev/ttyUSB0?baudRate=57600"
//   baudwire decode flight.tlog --framing examples/mavlink_framing.ts
import { openPort } from "@baudwire/serial";
import { ardupilotCrcExtra, mavlink } from "@baudwire/serial/protocols";

// Add your own messages here, as `id: CRC_EXTRA`. In pymavlink, any dialect is
// { id: type.crc_extra for id, type in dialect.mavlink_map.items() }.
export const crcExtra = { ...ardupilotCrcExtra };

const ardupilot = mavlink({ crcExtra });
export default ardupilot;

if (import.meta.main) {
  await using port = await openPort(Deno.args[0]);
  for await (const packet of port.frames(ardupilot)) {
    const { systemId, componentId, messageId, payload } = packet;
    console.log(`${systemId}/${componentId} #${messageId} ${payload.toHex()}`);
  }
}
