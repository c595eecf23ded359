/**
 * Many programs, such as those with pyserial, discard the input when they open a
 * port. The device's end sees its queue empty, as it does after a read. But on
 * Linux only a read sets the terminal's time of access.
 */
import { openSerial } from "../../../serial/mod.ts";
import { openVirtualSerial, type VirtualSerial } from "../../../testing/mod.ts";
import { sleep } from "../../../util/wait.ts";

/** No terminal's read waits for more bytes than this. */
const OFFER = 256;
/** Milliseconds in which a program finishes opening the port. */
const SETUP_TIME = 100;

/**
 * Sends the start of a cable's first `bytes`, and waits until a program has taken
 * it. Gives what is left to play, which is all if the program discarded it.
 */
export async function offerStart(
  cable: VirtualSerial,
  bytes: Uint8Array,
  signal: AbortSignal,
): Promise<Uint8Array> {
  const { device } = cable;
  const { bytesWritten, bytesReceived } = device.stats;
  if (bytes.length === 0 || bytesWritten + bytesReceived > 0) return bytes;
  if (Deno.build.os !== "linux") return bytes;
  const wasRead = watchReads(cable.path);
  await device.write(bytes.subarray(0, OFFER), { signal });
  await cable.drain({ signal });
  if (!wasRead()) await sleep(SETUP_TIME, signal);
  // To a program that has asked something, it would now look like the reply.
  const isLost = !wasRead() && device.stats.bytesReceived === 0 &&
    await showsReads();
  return isLost ? bytes : bytes.subarray(OFFER);
}

/** What it returns tells whether a program has read since, or may have. */
function watchReads(path: string): () => boolean {
  try {
    const terminal = Deno.realPathSync(path);
    Deno.utimeSync(terminal, 0, new Date());
    return () => Deno.statSync(terminal).atime?.getTime() !== 0;
  } catch {
    return () => true;
  }
}

/** A kernel that only imitates Linux may never set the time. */
async function showsReads(): Promise<boolean> {
  await using trial = await openVirtualSerial();
  const wasRead = watchReads(trial.path);
  await using port = await openSerial(trial.path, { baudRate: 9600 });
  await trial.device.write("x");
  await port.read();
  return wasRead();
}
