import { dateOf, type Port } from "../../../mod.ts";
import type { Command, Context } from "../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  stayConnected,
} from "../connection.ts";
import { awaitLateLf } from "../input/builtin_framings.ts";
import { chooseFraming, FRAMING_HELP } from "../input/framings.ts";
import { escapeBytes } from "../output/escape.ts";
import { messagePrinter, toMessage, VIEW_OPTIONS } from "../output/messages.ts";
import { STYLE } from "../output/output.ts";
import { Recording, SAVE_OPTION } from "../output/save.ts";
import { Tail } from "../output/tail.ts";
import { Tally } from "../output/tally.ts";

/** Milliseconds between looks at whether the input makes sense. */
const HINT_INTERVAL = 1000;
const SILENT_INTERVALS = 5;

export const monitor: Command = {
  name: "monitor",
  group: "watch",
  summary: "print a device's messages as they come, with times",
  operands: ["ADDRESS"],
  options: {
    framing: {
      short: "f",
      value: "FRAMING",
      help: "default lines; raw with --hex",
    },
    ...VIEW_OPTIONS,
    count: { short: "n", value: "N", help: "stop after N messages" },
    save: SAVE_OPTION,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} If the device is unplugged, monitor waits for it to ` +
    "come back. Ctrl-C ends it.",
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire monitor /dev/ttyUSB0 --baud 9600",
    "baudwire monitor usb:1546:01a9 --framing auto --json --save drive.bin",
  ],
  run,
};

async function run(context: Context): Promise<void> {
  const { args, out, signal, stop, fail } = context;
  const count = args.integer("count", 1, Number.MAX_SAFE_INTEGER);
  const fallback = args.has("hex") && !args.has("json") ? "raw" : "lines";
  const choice = await chooseFraming(args.text("framing") ?? fallback, true);
  const tally = new Tally(choice.name, out, args.has("skipped"));
  const framing = choice.framing.detailed()
    .skipErrors((error) => tally.addDamage(error));
  const print = messagePrinter(choice, args, out);
  const showsLineEnds = choice.kind === "lines" &&
    (args.has("hex") || args.has("json"));
  const recording = new Recording(args.text("save"));
  const hints = new Hints(tally, context);

  async function use(port: Port): Promise<void> {
    recording.begin();
    hints.start();
    // Offsets go on across connections, so that they point into the saved file.
    const base = tally.bytes;
    let delivered = base;
    const tail = new Tail();
    // The tap ends with the port, so it misses no byte that a frame could hold.
    port.tap(({ direction, bytes }) => {
      if (direction === "out") return;
      tally.addInput(bytes);
      tail.add(bytes);
      try {
        recording.write(bytes);
      } catch (error) {
        fail(error);
      }
    });
    try {
      for await (const frame of port.frames(framing, { signal })) {
        if (showsLineEnds) await awaitLateLf(port, frame);
        const message = toMessage(choice, frame);
        message.offset += base;
        delivered = message.offset + message.bytes.length;
        tally.addMessage(message);
        print(message, dateOf(frame.time));
        if (tally.messages === count) return stop();
        const full = out.ready();
        if (full) await full;
      }
    } finally {
      // A crashing board's last words, or a prompt, are no message but matter.
      const { openLine } = tail;
      if (
        choice.kind === "lines" && openLine.length > 0 &&
        delivered < tally.bytes && tally.messages !== count && !out.isClosed
      ) out.note(`Unfinished line: ${escapeBytes(openLine)}`, STYLE.yellow);
    }
  }

  try {
    await stayConnected(context, (text) => out.note(text), use);
  } finally {
    hints.stop();
    recording.close();
  }
  await out.flush();
  if (out.isClosed) return;
  tally.summarize(false);
  hints.give();
}

/** Speaks up, once each, about a line that is silent or makes no sense. */
class Hints {
  readonly #tally: Tally;
  readonly #context: Context;
  #timer: ReturnType<typeof setInterval> | undefined;
  #given = false;

  constructor(tally: Tally, context: Context) {
    this.#tally = tally;
    this.#context = context;
  }

  start(): void {
    let intervals = 0;
    let hadInput = false;
    this.#timer ??= setInterval(() => {
      // The first message gets a whole interval in which to complete.
      if (hadInput) this.give();
      hadInput = this.#tally.bytes > 0;
      if (!hadInput && ++intervals === SILENT_INTERVALS) {
        this.#context.out.note(
          "Nothing has arrived yet; check the wiring, and whether the device " +
            "speaks unasked.",
          STYLE.yellow,
        );
      }
    }, HINT_INTERVAL);
  }

  give(): void {
    this.#given ||= this.#tally.hint();
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
