// A user's program. It plays its standard input into a pseudo-terminal, reads
// that through the native library, and prints a digest of the NMEA sentences.
import { openSerial } from "@baudwire/serial";
import { nmea } from "@baudwire/serial/protocols";
import { openVirtualSerial } from "@baudwire/serial/testing";
import { createHash } from "node:crypto";

const recording = await new Response(Deno.stdin.readable).arrayBuffer();
const expected = Number(Deno.args[0]);

await using gps = await openVirtualSerial();
await using port = await openSerial(gps.path, { baudRate: 115200 });
const played = gps.device.write(new Uint8Array(recording));

const sentences = nmea().raw();
const hash = createHash("sha256");
for (let count = 0; count < expected; count++) {
  hash.update(await port.readFrame(sentences, { timeout: 60_000 }));
}
await played;
console.log(hash.digest("hex"));
