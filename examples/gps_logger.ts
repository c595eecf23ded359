// Logs a GNSS receiver that mixes NMEA, UBX and RTCM 3 on one line. Each message
// gets the time at which its first byte arrived, however late it is read.
//
//   deno run -A examples/gps_logger.ts "/dev/ttyACM0?baudRate=38400"
import { oneOf, openPort } from "@baudwire/serial";
import { nmea, rtcm3, ubx } from "@baudwire/serial/protocols";

const receiver = oneOf({ nmea: nmea(), ubx: ubx(), rtcm3: rtcm3() })
  .detailed()
  .skipErrors(({ reason, bytes }) =>
    console.error(`skipped ${bytes.length} bytes: ${reason}`)
  );

await using port = await openPort(Deno.args[0]);
for await (const { message: tagged, bytes, time } of port.frames(receiver)) {
  const { kind, message } = tagged;
  const name = kind === "nmea"
    ? message.address
    : kind === "ubx"
    ? `${message.classId}/${message.messageId}`
    : message.type;
  const arrived = new Date(performance.timeOrigin + time).toISOString();
  console.log(`${arrived} ${kind} ${name} (${bytes.length} bytes)`);
}
