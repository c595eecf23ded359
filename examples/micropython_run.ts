// Runs a script in MicroPython's raw REPL, and prints its output. The exit
// status is 1 if the script raised an exception.
//
//   deno run -A examples/micropython_run.ts ADDRESS SCRIPT.py
import { setTimeout as delay } from "node:timers/promises";
import { openPort } from "@baudwire/serial";

const [CTRL_A, CTRL_B, CTRL_C, CTRL_D] = ["\x01", "\x02", "\x03", "\x04"];

const [address, path] = Deno.args;
if (!path) {
  console.error("Give the board's address, and then the script");
  Deno.exit(2);
}
const script = await Deno.readFile(path);
await using port = await openPort(address, {
  baudRate: 115200,
  readTimeout: 10_000,
});

// Ctrl-C stops a running program. Ctrl-B leaves a raw REPL that an earlier run
// left open, and Ctrl-A enters a new one.
await port.write(`\r${CTRL_C}${CTRL_B}`);
await port.expect(">>> ", { idle: 100 });
await port.write(CTRL_A);
await port.expect("raw REPL; CTRL-B to exit\r\n>");

// A board has a small input buffer, and no flow control here. Ctrl-D after an
// empty script would restart it, so a line end always comes first.
for (let at = 0; at < script.length; at += 256) {
  await port.write(script.subarray(at, at + 256));
  await delay(10);
}
await port.write(`\n${CTRL_D}`);

// It answers "OK", the output, Ctrl-D, a traceback if any, Ctrl-D and ">".
await port.expect("OK");
const { before: output } = await port.expect(CTRL_D, { timeout: 60_000 });
const { before: traceback } = await port.expect(`${CTRL_D}>`);
await port.write(CTRL_B);

for (const line of (output + traceback).match(/.+/g) ?? []) {
  console.log(JSON.stringify(line));
}
if (traceback) Deno.exitCode = 1;
