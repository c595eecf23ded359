import type { Port } from "../../../mod.ts";
import { openVirtualSerial, replay, simulateGps } from "../../testing/mod.ts";
import { type Command, type Context, untilAborted } from "../command.ts";
import { DEFAULT_BAUD_RATE } from "../connection.ts";
import { UsageError } from "../errors.ts";
import { Source } from "../input/source.ts";
import { escapeText } from "../output/escape.ts";
import { plural } from "../words.ts";

export const simulate: Command = {
  name: "simulate",
  group: "share",
  summary: "make a virtual device that replays a capture, or plays a GPS",
  operands: ["[FILE]"],
  options: {
    link: { value: "PATH", help: "also give the device this stable path" },
    baud: {
      short: "b",
      value: "N",
      help: `the pace of the bytes; default ${DEFAULT_BAUD_RATE}`,
    },
    loop: { help: "play FILE over and over" },
  },
  details: [
    "It prints the path of a pseudo-terminal, which any program can open as " +
    'a serial port. FILE may be "-" for standard input. Without --loop, it ' +
    "ends once all of FILE has been read. Not on Windows.",
  ],
  examples: [
    "baudwire simulate --link /tmp/gps",
    "baudwire simulate drive.bin --link /tmp/gps --baud 9600 --loop",
  ],
  run: (context) => untilAborted(context.signal, run(context)),
};

async function run({ args, out, signal }: Context): Promise<void> {
  const [path] = args.operands;
  const baudRate = args.integer("baud", 1) ?? DEFAULT_BAUD_RATE;
  const source = path === undefined ? path : await Source.open(path, signal);
  const loops = args.has("loop");
  if (source && loops && !source.size) {
    throw new UsageError(`--loop needs a file with bytes, not ${source.name}`);
  }
  const virtual = await openVirtualSerial({ link: args.text("link") });
  try {
    const { device } = virtual;
    ignoreInput(device);
    out.write(`${escapeText(args.text("link") ?? virtual.path)}\n`);
    out.note(
      `Playing ${source?.name ?? "a GPS"} at ${baudRate} baud; Ctrl-C ends.`,
    );
    if (!source) return await simulateGps(device, { baudRate, signal });
    do {
      for await (const chunk of source.chunks(signal)) {
        await replay(device, chunk, { baudRate, signal });
      }
      if (loops) await source.rewind();
    } while (loops);
    await virtual.drain({ signal });
    out.note(`Played ${plural(source.bytesRead, "byte")}.`);
  } finally {
    source?.close();
    await virtual[Symbol.asyncDispose]();
  }
}

/** A program that writes to the device must not block once the buffers fill. */
async function ignoreInput(device: Port): Promise<void> {
  while (await device.read().catch(() => null));
}
