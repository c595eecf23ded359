// A sensor that talks in lines, but sends its samples in binary: "DUMP" gets
// "DATA 3", three 16-bit samples, then "OK". All reads share one buffer, so it
// does not matter that a sample may look like a line end.
//
//   deno run -A examples/text_and_binary.ts "/dev/ttyUSB0?baudRate=115200"
import { openPort } from "@baudwire/serial";

await using port = await openPort(Deno.args[0], { readTimeout: 5000 });

await port.writeLine("DUMP");
const header = await port.readLine();
const count = /^DATA (\d{1,5})$/.exec(header)?.[1];
if (count === undefined) {
  throw new Error(`Expected DATA and a count, not ${JSON.stringify(header)}`);
}

const block = new DataView((await port.readExactly(2 * Number(count))).buffer);
for (let at = 0; at < block.byteLength; at += 2) {
  console.log(block.getInt16(at, true));
}

console.log(JSON.stringify(await port.readLine()));
