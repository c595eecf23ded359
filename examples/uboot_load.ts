// Stops U-Boot before it boots, loads a file into its memory by YMODEM, and
// checks the CRC. Reset the board after starting this.
//
//   deno run -A examples/uboot_load.ts ADDRESS FILE
import { checksums, openPort } from "@baudwire/serial";
import { Shell } from "@baudwire/serial/shell";
import { sendYmodem } from "@baudwire/serial/xmodem";

const [address, path] = Deno.args;
if (!path) {
  console.error("Give the board's address, and then the file");
  Deno.exit(2);
}
const data = await Deno.readFile(path);
const prompt = "=> ";
await using port = await openPort(address, {
  baudRate: 115200,
  readTimeout: 60_000,
});

// A board that is at its prompt already answers Ctrl-C with a new one.
await port.write("\x03");
const { kind } = await port.expect({ countdown: "stop autoboot", prompt });
if (kind === "countdown") {
  await port.write("\x03");
  await port.expect(prompt);
}

const shell = new Shell(port, { prompt });
const [version] = (await shell.run("version")).split("\n");
console.log("version:", JSON.stringify(version));

await port.write("loady\r");
await sendYmodem(port, [{ name: path, data }]);
await port.expect(prompt);

const theirs = await shell.run("crc32 $loadaddr $filesize");
const ours = checksums.crc32.compute(data).toString(16).padStart(8, "0");
if (!theirs.endsWith(`==> ${ours}`)) {
  throw new Error(
    `The CRC is ${ours}, but U-Boot says ${JSON.stringify(theirs)}`,
  );
}
console.log(`loaded ${data.length} bytes, CRC-32 ${ours}`);
