import { Buffer } from "node:buffer";
import {
  Channel,
  delimited,
  lengthPrefixed,
  type Port,
  type WaitOptions,
} from "../../mod.ts";
import type { Random } from "../support/random.ts";
import { type Flow, LF } from "./flow.ts";

/** With these, text reads give back every byte. */
export const TEXT_OPTIONS = { encoding: "latin1", newline: "\n" };

const TO_LF = delimited([LF]).raw();
const BY_LENGTH = lengthPrefixed("u16be").raw();

export interface ReadContext {
  port: Port;
  flow: Flow;
  random: Random;
  options: WaitOptions;
  /** Gets all that was taken from the port, as it was on the wire. */
  take(bytes: Uint8Array | null | undefined): void;
}

/**
 * Every way to take bytes from a port. None waits for more than the rest of
 * the present frame, so all that is written must come out.
 */
export const READS: Record<string, (context: ReadContext) => Promise<void>> = {
  async read({ port, random, options, take }) {
    const maxLength = random.pick([1, 7, 100, undefined]);
    take(await port.read({ ...options, maxLength }));
  },
  readAvailable({ port, take }) {
    take(port.readAvailable());
    return Promise.resolve();
  },
  async readExactly({ port, flow, random, options, take }) {
    take(await port.readExactly(random.int(1, flow.owed), options));
  },
  async readUntil({ port, options, take }) {
    take(Buffer.concat([await port.readUntil([LF], options), Buffer.of(LF)]));
  },
  async readLine({ port, options, take }) {
    take(lineBytes(await port.readLine(options)));
  },
  async readFrame({ port, flow, options, take }) {
    take(await port.readFrame(flow.atFrameStart ? BY_LENGTH : TO_LF, options));
  },
  async frames({ port, random, options, take }) {
    for await (const frame of port.frames(TO_LF, options)) {
      take(frame);
      if (random.chance(0.3)) break;
    }
  },
  async lines({ port, random, options, take }) {
    for await (const line of port.lines(options)) {
      take(lineBytes(line));
      if (random.chance(0.3)) break;
    }
  },
  async readable({ port, options, take }) {
    const reader = port.readable.getReader();
    take(await readOnce(reader, () => reader.read(), options));
  },
  async byob({ port, random, options, take }) {
    const reader = port.readable.getReader({ mode: "byob" });
    const view = new Uint8Array(random.int(1, 200));
    take(await readOnce(reader, () => reader.read(view), options));
  },
  async Channel({ port, options, take }) {
    const channel = new Channel(port, TO_LF);
    try {
      take((await channel.messages(options).next()).value);
    } finally {
      await channel.close();
      for await (const frame of channel.messages()) take(frame);
    }
  },
};

function lineBytes(line: string) {
  return Buffer.from(`${line}\n`, "latin1");
}

/** A stream's read is cancelled by releasing its reader. */
async function readOnce(
  reader: { releaseLock(): void },
  read: () => Promise<{ value?: Uint8Array }>,
  { signal, timeout }: WaitOptions,
) {
  let reason: unknown;
  const release = (why: unknown) => {
    reason = why;
    reader.releaseLock();
  };
  const onAbort = () => release(signal?.reason);
  signal?.addEventListener("abort", onAbort);
  const timer = timeout === undefined ? undefined : setTimeout(
    () => release(new DOMException("released", "TimeoutError")),
    timeout + 2, // A plain timer may be early, and a timeout may not.
  );
  try {
    return (await read()).value;
  } catch (error) {
    throw reason ?? error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", onAbort);
    reader.releaseLock();
  }
}
