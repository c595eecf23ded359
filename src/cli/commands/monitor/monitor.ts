import { dateOf, type Frame, FrameError, type Port } from "../../../../mod.ts";
import type { Arguments } from "../../arguments.ts";
import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  stayConnected,
} from "../../connection.ts";
import { awaitLateLf } from "../../input/builtin_framings.ts";
import {
  chooseFraming,
  FRAMING_HELP,
  FRAMING_NAMES,
  type FramingChoice,
} from "../../input/framings.ts";
import { bytesToText, escapeBytes } from "../../../util/escape.ts";
import { LOG_OPTION, LogFile } from "../../output/log_file.ts";
import { MessagePrinter, VIEW_OPTIONS } from "../../output/message_printer.ts";
import { toMessage } from "../../output/messages.ts";
import { STYLE } from "../../output/output.ts";
import { CaptureFile, SAVE_OPTION } from "../../output/save.ts";
import { Tail } from "../../output/tail.ts";
import { Tally } from "../../output/tally.ts";
import { startTimestamps, timestampsOption } from "../../output/timestamps.ts";
import { Hints } from "./_hints.ts";
import { Prompt } from "./_prompt.ts";

export const monitor: Command = {
  name: "monitor",
  group: "watch",
  summary: "print a device's messages as they come, with times",
  operands: ["ADDRESS"],
  options: {
    framing: {
      short: "f",
      value: "FRAMING",
      choices: FRAMING_NAMES,
      help: "default lines; raw with --hex, auto with --values",
    },
    ...VIEW_OPTIONS,
    timestamps: timestampsOption("clock"),
    count: { short: "n", value: "N", help: "stop after N messages" },
    duration: {
      value: "MS",
      help: "stop after MS milliseconds, or as in 30s, 5m or 2h",
    },
    save: SAVE_OPTION,
    log: LOG_OPTION,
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
    "baudwire monitor /dev/ttyUSB0 --values --csv --duration 1h > meter.csv",
  ],
  async run(context) {
    const { args, stop } = context;
    const duration = args.duration("duration");
    const spec = args.text("framing") ?? defaultFraming(args);
    const watch = new Watch(context, await chooseFraming(spec, true));
    const timer = duration && setTimeout(stop, duration);
    try {
      await watch.run();
    } finally {
      clearTimeout(timer);
    }
  },
};

function defaultFraming(args: Arguments): string {
  if (args.has("values")) return "auto";
  return args.has("hex") && !args.has("json") ? "raw" : "lines";
}

/** One run of `monitor`, over any number of connections. */
class Watch {
  readonly #context: Context;
  readonly #choice: FramingChoice;
  readonly #count: number | undefined;
  readonly #tally: Tally;
  readonly #printer: MessagePrinter;
  readonly #hints: Hints;
  readonly #prompt: Prompt | undefined;
  readonly #saved: CaptureFile;
  #log: LogFile | undefined;
  /** Where this connection starts in the input, and so in the saved file. */
  #base = 0;
  /** Where the latest message ends in the input. */
  #delivered = 0;
  #tail = new Tail();

  constructor(context: Context, choice: FramingChoice) {
    const { args, out } = context;
    this.#context = context;
    this.#choice = choice;
    this.#count = args.integer("count", 1, Number.MAX_SAFE_INTEGER);
    this.#tally = new Tally(choice, out, args.has("skipped"));
    const stamp = startTimestamps(args, "clock");
    this.#printer = new MessagePrinter(choice, context, { stamp });
    this.#hints = new Hints(this.#tally, context);
    if (choice.kind === "lines" && this.#printer.showsText) {
      this.#prompt = new Prompt(this.#printer, out);
    }
    this.#saved = new CaptureFile(context);
  }

  async run(): Promise<void> {
    const { out, fail } = this.#context;
    try {
      await stayConnected(
        this.#context,
        (status) => out.note(status),
        (port) => this.#use(port),
      );
    } finally {
      this.#hints.stop();
      await Promise.all([this.#saved.close(), this.#log?.close()])
        .catch(fail);
    }
    this.#printer.end();
    await out.flush();
    if (out.isClosed) return;
    this.#tally.summarize(false);
    if (!this.#prompt?.isText) this.#hints.give();
  }

  async #use(port: Port): Promise<void> {
    const { args, out, signal, stop, fail } = this.#context;
    const logPath = args.text("log");
    this.#saved.begin();
    if (logPath) this.#log ??= new LogFile(logPath, args.operands[0], fail);
    this.#hints.start(() => this.#prompt?.isText ?? false);
    this.#base = this.#delivered = this.#tally.bytes;
    this.#tail = new Tail();
    // The tap ends with the port, so it misses no byte that a frame could hold.
    port.tap(({ direction, bytes }) => {
      if (direction === "in") this.#addInput(bytes);
    }, { unread: true });
    const showsLineEnds = this.#choice.kind === "lines" &&
      ["hex", "json", "csv"].some((name) => args.has(name));
    // Damage comes through the loop too, which waits for a slow reader.
    const framing = this.#choice.framing.detailed().recover((error) => error);
    try {
      for await (const frame of port.frames(framing, { signal })) {
        if (frame instanceof FrameError) this.#tally.addDamage(frame);
        else {
          if (showsLineEnds) await awaitLateLf(port, frame);
          this.#addMessage(frame);
          if (this.#tally.messages === this.#count) {
            await this.#saved.flush(signal);
            return stop();
          }
        }
        const unsaved = this.#saved.ready(signal);
        if (unsaved) await unsaved;
        const full = out.ready();
        if (full) await full;
      }
    } finally {
      this.#prompt?.hide();
      this.#reportOpenLine();
    }
  }

  #addInput(bytes: Uint8Array): void {
    this.#tally.addInput(bytes);
    this.#tail.add(bytes);
    this.#prompt?.update(() => this.#openLine());
    try {
      this.#saved.write(bytes);
    } catch (error) {
      this.#context.fail(error);
    }
  }

  #addMessage(frame: Frame<unknown>): void {
    const message = toMessage(this.#choice, frame);
    const time = dateOf(frame.time);
    message.offset += this.#base;
    this.#delivered = message.offset + message.bytes.length;
    this.#tally.addMessage(message);
    this.#printer.print(message, time);
    this.#log?.line(this.#printer.plainText(message), time);
  }

  #openLine(): Uint8Array {
    const isOpen = this.#choice.kind === "lines" &&
      this.#delivered < this.#tally.bytes;
    return isOpen ? this.#tail.openLine : new Uint8Array();
  }

  /** A prompt, or a board's output before a crash, matters without a line end. */
  #reportOpenLine(): void {
    const { out } = this.#context;
    const line = this.#openLine();
    if (line.length === 0 || this.#tally.messages === this.#count) return;
    this.#log?.line(bytesToText(line));
    if (out.isClosed) return;
    out.note(`Unfinished line: ${escapeBytes(line)}`, STYLE.yellow);
  }
}
