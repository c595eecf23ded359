import { type Chunks, peekRecording } from "../../../capture/mod.ts";
import { PortError } from "../../../port/mod.ts";
import {
  type Playback,
  playback,
  readRecording,
} from "../../../recording/mod.ts";
import {
  openVirtualSerial,
  replay,
  simulateGps,
  type VirtualSerial,
} from "../../../testing/mod.ts";
import { countBytes } from "../../../util/describe.ts";
import { escapeText } from "../../../util/escape.ts";
import { ignore } from "../../../util/ignore.ts";
import { decodeTextChunks } from "../../../util/saved_text.ts";
import { type Command, type Context, untilAborted } from "../../command.ts";
import { DEFAULT_BAUD_RATE, dropInput } from "../../connection.ts";
import { UsageError } from "../../errors.ts";
import { Source } from "../../input/source.ts";
import { listenOption } from "../../listen/mod.ts";
import { CLIENT_OPTIONS } from "../../modbus_client.ts";
import { STYLE } from "../../output/output.ts";
import { refuseSync } from "./_refuse_sync.ts";
import { offerStart } from "./_offer_start.ts";

/** A recording is held in memory. This many characters of it are accepted. */
const MAX_RECORDING = 64 * 1024 * 1024;
const ORDERS = ["recorded", "any"] as const;

export const simulate: Command = {
  name: "simulate",
  operands: ["[FILE]"],
  options: {
    link: { value: "PATH", help: "also give the device this stable path" },
    baud: {
      short: "b",
      value: "N",
      help: `the pace of the bytes; default ${DEFAULT_BAUD_RATE}, or a ` +
        "recording's own times",
    },
    speed: { value: "N", help: "play a recording N times as fast; default 1" },
    loop: { help: "play FILE over and over" },
    order: {
      value: "ORDER",
      choices: ORDERS,
      help: "recorded (default), or any: answer each request whenever it comes",
    },
    device: { value: "FILE", help: "be the Modbus device of this device file" },
    unit: { short: "u", value: "N", help: "its id; default 1" },
    set: {
      value: "NAME=VALUE",
      repeats: true,
      help: "one of its values; default 0",
    },
    listen: listenOption("tcp", "serve it there, and on no pseudo-terminal"),
    protocol: CLIENT_OPTIONS.protocol,
  },
  details: [
    "It prints the path of a pseudo-terminal, which any program can open as " +
    'a serial port. FILE may be "-" for standard input. Without --loop, it ' +
    "ends once all of FILE has been read. Not on Windows.",
    "Given a recording, from --record, it answers as the device did: each " +
    "reply waits for the recorded writes before it. A write that differs " +
    "ends it with exit status 1.",
  ],
  examples: [
    "baudwire simulate --link /tmp/gps",
    "baudwire simulate drive.bin --link /tmp/gps --baud 9600 --loop",
    "baudwire simulate session.jsonl --link /tmp/meter",
    "baudwire simulate --device meter.yaml --set volts=230 --listen tcp://:5020",
  ],
  run: (context) => untilAborted(context.signal, run(context)),
};

async function run(context: Context): Promise<void> {
  const { args, out, signal } = context;
  const [path] = args.operands;
  if (args.has("device")) {
    if (path !== undefined) throw new UsageError("Use either FILE or --device");
    return await (await import("./_modbus_device.ts")).simulateDevice(context);
  }
  const stray = ["unit", "set", "listen", "protocol"].find((n) => args.has(n));
  if (stray) throw new UsageError(`--${stray} needs --device`);
  const pace = paceOf(context);
  const options = {
    speed: args.number("speed", 0.001) ?? 1,
    order: args.word("order", ORDERS),
    end: args.has("loop") ? "loop" : "stay",
  } as const;
  const source = path === undefined ? path : await Source.open(path, signal);
  let virtual: VirtualSerial | undefined;
  let played = 0;
  async function plugIn(): Promise<VirtualSerial> {
    played += virtual?.device.stats.bytesWritten ?? 0;
    await virtual?.[Symbol.asyncDispose]();
    virtual = await openVirtualSerial({ link: args.text("link") });
    out.write(`${escapeText(args.text("link") ?? virtual.path)}\n`);
    return virtual;
  }
  const nothingToLoop = (): Error =>
    new UsageError(`--loop needs a file with bytes, not ${source?.name}`);
  try {
    if (source && args.has("loop") && !source.size) throw nothingToLoop();
    // First, since a pipe's first bytes may come late.
    let cable = await plugIn();
    const input = source &&
      await peekRecording(source.chunks(signal), source.name);
    const unused = ["order", "speed"].find((name) => args.has(name));
    if (unused && !input?.isRecording) {
      throw new UsageError(`--${unused} needs a recording, as --record makes`);
    }
    out.note(
      `Playing ${source?.name ?? "a GPS"} ` +
        (input?.isRecording ? "as recorded" : `at ${pace.baudRate} baud`) +
        "; Ctrl-C ends.",
    );
    if (input?.isRecording) {
      const text = await textOf(input.all, source!.name);
      const directions = await directionsIn(text, source!.name);
      if (directions.size === 0 && args.has("loop")) throw nothingToLoop();
      let recorded: Playback | undefined = playback(text, options);
      while (recorded) {
        await answer(cable, recorded, directions.has("out"), context);
        if ((recorded = recorded.reconnect())) cable = await plugIn();
      }
    } else {
      dropInput(cable.device);
      if (!source) return await simulateGps(cable.device, pace);
      await repeat(cable, input!.all, source, context);
      await cable.drain({ signal });
    }
    played += cable.device.stats.bytesWritten;
    out.note(`Played ${countBytes(played)}.`);
  } finally {
    source?.close();
    await virtual?.[Symbol.asyncDispose]();
  }
}

function paceOf(
  { args, signal }: Context,
): { baudRate: number; signal: AbortSignal } {
  return { baudRate: args.integer("baud", 1) ?? DEFAULT_BAUD_RATE, signal };
}

/** Sends a raw capture, once or in a loop. */
async function repeat(
  cable: VirtualSerial,
  chunks: Chunks,
  source: Source,
  context: Context,
): Promise<void> {
  const { args, signal } = context;
  const { device } = cable;
  while (true) {
    const before = device.stats.bytesWritten;
    for await (const chunk of chunks) {
      const rest = args.has("loop")
        ? chunk
        : await offerStart(cable, chunk, signal);
      await replay(device, rest, paceOf(context));
    }
    if (!args.has("loop")) return;
    if (device.stats.bytesWritten === before) {
      throw new Error(`Cannot play ${source.name} again: it is now empty`);
    }
    await source.rewind();
    ({ all: chunks } = await peekRecording(source.chunks(signal), source.name));
  }
}

async function textOf(chunks: Chunks, name: string): Promise<string> {
  let text = "";
  for await (const part of decodeTextChunks(chunks)) {
    if ((text += part).length <= MAX_RECORDING) continue;
    throw new Error(
      `Cannot play ${name}: it is larger than 64 MiB; keep only its first lines`,
    );
  }
  return text;
}

/** Also throws for a damaged recording, with the file's name. */
async function directionsIn(text: string, name: string): Promise<Set<string>> {
  const found = new Set<string>();
  for await (const event of readRecording(text, { name })) {
    if ("bytes" in event && event.bytes.length > 0) found.add(event.direction);
  }
  return found;
}

/**
 * Joins one recorded connection to the pseudo-terminal, until all of it has been
 * read. Where nothing was written, as to a GPS, there is nothing to compare.
 */
async function answer(
  cable: VirtualSerial,
  { port, done }: Playback,
  listens: boolean,
  context: Context,
): Promise<void> {
  const { args, out, signal, fail } = context;
  const { device } = cable;
  async function forwardWrites(): Promise<void> {
    for (let bytes; (bytes = await device.read());) {
      const refusal = refuseSync(bytes, port);
      await (refusal ? device.write(refusal) : port.write(bytes));
    }
  }
  async function send(bytes: Uint8Array): Promise<void> {
    if (!args.has("loop")) bytes = await offerStart(cable, bytes, signal);
    if (args.has("baud")) await replay(device, bytes, paceOf(context));
    else await device.write(bytes, { signal });
  }

  (listens ? forwardWrites() : dropInput(device)).catch(ignore);
  port.closed.then((error) => {
    if (!(error?.cause instanceof PortError && error.cause.code === "io")) {
      return;
    }
    const [reason, ...rows] = error.cause.message.split("\n");
    for (const row of rows) out.note(row, STYLE.yellow);
    const named = reason.replace("the recording", () => args.operands[0]);
    fail(new Error(named.slice(0, -1)));
  });
  const played = new AbortController();
  done.then(() => played.abort(), ignore);
  const reading = { signal: AbortSignal.any([signal, played.signal]) };
  try {
    for (let bytes; (bytes = await port.read(reading).catch(ignore));) {
      await send(bytes);
    }
    await send(port.readAvailable());
    await cable.drain({ signal });
  } finally {
    await port.close();
  }
  signal.throwIfAborted();
}
