// A device on a virtual serial port, read through the native library:
//
//     deno task demo               a simulated GPS
//     deno task demo capture.bin   a raw capture
import { lines, openSerial, PortError } from "@baudwire/serial";
import { nmea, parseNmea } from "@baudwire/serial/protocols";
import {
  openVirtualSerial,
  replay,
  simulateGps,
} from "@baudwire/serial/testing";

/** A device's control characters must not act on the terminal. */
function printable(line: string): string {
  return line.replace(
    /[\p{Cc}\p{Cf}]/gu,
    (c) => `\\u{${c.codePointAt(0)!.toString(16)}}`,
  );
}

const sentences = nmea();

/** Prints a line, and the position if it has one. */
function show(line: string): void {
  console.log(printable(line));
  const [sentence] = sentences.decode(new TextEncoder().encode(`${line}\n`));
  const values = sentence && parseNmea(sentence);
  if (values?.type !== "GGA" && values?.type !== "RMC") return;
  const { latitude, longitude } = values;
  const hasFix = values.type === "GGA" ? values.quality : values.valid;
  if (!hasFix || latitude === undefined || longitude === undefined) return;
  console.log(
    `  latitude ${latitude.toFixed(6)}, longitude ${longitude.toFixed(6)}`,
  );
}

async function playRecording(path: string): Promise<void> {
  using file = await Deno.open(path).catch(() => undefined);
  const info = await file?.stat();
  if (!file || !info?.isFile) {
    throw new Error(`Cannot read ${path}: give the path of a readable file.`);
  }
  await using virtual = await openVirtualSerial();
  await using port = await openSerial(virtual.path, { baudRate: 115200 });

  // The far end: fast enough to take two seconds, and unplugged after five.
  const baudRate = Math.min(Math.max(115200, info.size * 5), 1e9);
  const signal = AbortSignal.timeout(5000);
  const playing = (async () => {
    for await (const bytes of file.readable.values({ preventCancel: true })) {
      await replay(virtual.device, bytes, { baudRate, signal });
    }
    await virtual.drain({ signal });
  })().catch((error) => {
    if (!signal.aborted) throw error;
  }).finally(() => virtual.device.close());

  let count = 0;
  try {
    for await (const line of port.frames(lines().skipErrors(), { signal })) {
      show(line);
      count++;
    }
  } catch (error) {
    const unplugged = error instanceof PortError &&
      error.code === "disconnected";
    if (!unplugged && !signal.aborted) throw error;
  }
  await playing;
  if (signal.aborted) console.log("\nThe demo stops after five seconds.");
  console.log(`\n${count} lines read from ${virtual.path}`);
}

async function playGps(): Promise<void> {
  await using virtual = await openVirtualSerial();
  await using port = await openSerial(virtual.path, { baudRate: 9600 });

  console.log(`A simulated GPS on ${virtual.path}:\n`);
  const off = new AbortController();
  const playing = simulateGps(virtual.device, { signal: off.signal });
  const count = 12; // three fixes of four sentences
  for (let i = 0; i < count; i++) show(await port.readLine());
  off.abort();
  await playing;
  console.log(`\n${count} lines read. Now the GPS stalls in mid-sentence:\n`);

  await port.discardInput();
  await virtual.device.write("$GPTXT,01,01,02,no byte ");
  await port.readLine({ timeout: 500 }).catch(({ name }) => {
    console.log(`readLine timed out (${name}); ${port.bytesToRead} bytes wait`);
  });
  await virtual.device.write("was lost*07\r\n");
  console.log(`The next readLine gives it whole: ${await port.readLine()}`);

  const baudwire = "deno run -A src/cli/main.ts";
  console.log(`
To see this GPS as charts in your browser, run:

  ${baudwire} simulate --link /tmp/gps &
  ${baudwire} plot /tmp/gps --framing nmea --retry --web`);
}

try {
  await (Deno.args.length > 0 ? playRecording(Deno.args[0]) : playGps());
} catch (error) {
  console.error((error as Error).message);
  Deno.exitCode = 1;
}
