import type { Port } from "../../../mod.ts";
import type { NumberedEvent } from "../../recording/_parser.ts";
import { isStep, Player, type Step } from "../../recording/_player.ts";
import { openVirtualSerial, replay, simulateGps } from "../../testing/mod.ts";
import { plural } from "../../util/describe.ts";
import { type Command, type Context, untilAborted } from "../command.ts";
import { DEFAULT_BAUD_RATE } from "../connection.ts";
import { UsageError } from "../errors.ts";
import { detectRecording } from "../../capture/recording.ts";
import { Source } from "../input/source.ts";
import { escapeText } from "../../util/escape.ts";
import { STYLE } from "../output/output.ts";

/** A recording is held in memory. This many bytes of it are accepted. */
const MAX_RECORDING = 256 * 1024 * 1024;
/** What an event counts towards that, beside its bytes. */
const STEP_COST = 256;

export const simulate: Command = {
  name: "simulate",
  group: "share",
  summary: "make a virtual device that plays a recording, a capture or a GPS",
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
  ],
  run: (context) => untilAborted(context.signal, run(context)),
};

async function run(context: Context): Promise<void> {
  const { args, out, signal } = context;
  const [path] = args.operands;
  const pace = {
    baudRate: args.integer("baud", 1) ?? DEFAULT_BAUD_RATE,
    signal,
  };
  const speed = args.number("speed", 0.001) ?? 1;
  const source = path === undefined ? path : await Source.open(path, signal);
  let virtual;
  try {
    if (source && args.has("loop") && !source.size) {
      throw new UsageError(
        `--loop needs a file with bytes, not ${source.name}`,
      );
    }
    virtual = await openVirtualSerial({ link: args.text("link") });
    const { device } = virtual;
    // First, since a pipe's first bytes may come late.
    out.write(`${escapeText(args.text("link") ?? virtual.path)}\n`);
    const input = source &&
      await detectRecording(source.chunks(signal), source.name);
    out.note(
      `Playing ${source?.name ?? "a GPS"} ` +
        (input?.events ? "as recorded" : `at ${pace.baudRate} baud`) +
        "; Ctrl-C ends.",
    );
    if (input?.events) {
      const steps = await stepsOf(input.events, source!.name);
      const send = (bytes: Uint8Array): Promise<void> =>
        args.has("baud")
          ? replay(device, bytes, pace)
          : device.write(bytes, { signal });
      await answer(device, steps, (p) => p.play(send, speed, signal), context);
    } else {
      ignoreInput(device);
      if (!source) return await simulateGps(device, pace);
      for (let chunks = input!.chunks!;; chunks = source.chunks(signal)) {
        for await (const chunk of chunks) await replay(device, chunk, pace);
        if (!args.has("loop")) break;
        await source.rewind();
      }
    }
    await virtual.drain({ signal });
    out.note(`Played ${plural(device.stats.bytesWritten, "byte")}.`);
  } finally {
    source?.close();
    await virtual?.[Symbol.asyncDispose]();
  }
}

async function stepsOf(
  events: AsyncIterable<NumberedEvent>,
  name: string,
): Promise<Step[]> {
  const steps = [];
  let size = 0;
  for await (const event of events) {
    if (!isStep(event)) continue;
    steps.push(event);
    if ((size += STEP_COST + event.bytes.length) <= MAX_RECORDING) continue;
    throw new Error(
      `Cannot play ${name}: it needs more than 256 MiB of memory; ` +
        `keep only the lines before line ${event.line}`,
    );
  }
  return steps;
}

/** Plays the steps, once or in a loop, and compares the program's writes. */
async function answer(
  device: Port,
  steps: Step[],
  play: (player: Player) => Promise<void>,
  { args, out, signal, fail }: Context,
): Promise<void> {
  /** It reads no further than `maxLength`, since a next round may follow. */
  async function compare(player: Player, maxLength: number): Promise<void> {
    const bytes = await device.read({ maxLength, signal });
    const difference = bytes && player.receive(bytes);
    if (!difference) return;
    const [reason, ...rows] = difference.split("\n");
    for (const row of rows) out.note(row, STYLE.yellow);
    fail(new Error(`Cannot play ${args.operands[0]}: ${reason.slice(0, -1)}`));
  }
  async function compareAll(player: Player): Promise<void> {
    while (player.wanted > 0 && device.isOpen) {
      await compare(player, player.wanted);
    }
  }

  // Where nothing was written, as to a GPS, there is nothing to compare.
  const listens = steps.some(({ direction }) => direction === "out");
  if (!listens) ignoreInput(device);
  let player;
  do {
    player = new Player(steps);
    await Promise.all([play(player), compareAll(player)]);
  } while (args.has("loop") && steps.length > 0);
  // The read ends with the device, unless an extra byte comes first.
  if (listens) compare(player, Infinity).catch(() => {});
}

/** A program that writes to the device must not block once the buffers fill. */
async function ignoreInput(device: Port): Promise<void> {
  while (await device.read().catch(() => null));
}
