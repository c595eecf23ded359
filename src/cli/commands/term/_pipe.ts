import { fstatSync } from "node:fs";
import { type Port, PortError, SerialPort } from "../../../port/mod.ts";
import { countBytes } from "../../../util/describe.ts";
import { sleep } from "../../../util/wait.ts";
import { messageOf } from "../../errors.ts";
import { pacedWrite } from "../../paced_write.ts";
import type { Session } from "./_session.ts";

/** How long the device may still answer after the input has ended. */
const LINGER = 500;

/** Sends piped input, in which no byte is a key. Losing any of it is a failure. */
export async function sendPipe(
  session: Session,
  input: AsyncIterable<Uint8Array>,
  ready: Promise<void>,
): Promise<void> {
  const { signal } = session.context;
  let sent = 0;
  const lost = (why: string) => {
    const size = inputSize();
    const count = size === undefined
      ? countBytes(sent)
      : `${sent} of ${size} bytes`;
    return new Error(`The input was cut off after ${count}: ${why}`);
  };
  const write = async (port: Port, bytes: Uint8Array) => {
    const before = port.stats.bytesWritten;
    try {
      await pacedWrite(port, bytes, session.pacing, { signal });
      // Otherwise an unplug could take the last bytes unnoticed.
      if (port instanceof SerialPort) await port.drain({ signal });
    } finally {
      sent += port.stats.bytesWritten - before;
    }
  };
  await ready;
  for await (const bytes of input) {
    await session.returned;
    signal.throwIfAborted();
    if (!session.port) throw lost("the device is disconnected");
    await session.keepFor(write(session.port, bytes)).catch((error) => {
      throw error instanceof PortError && !signal.aborted
        ? lost(messageOf(error))
        : signal.reason ?? error;
    });
  }
  await sleep(LINGER, signal);
}

/** Known only if standard input is a file. */
function inputSize(): number | undefined {
  try {
    const info = fstatSync(0);
    return info.isFile() ? info.size : undefined;
  } catch {
    return undefined;
  }
}
