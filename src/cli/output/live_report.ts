import type { Skipped } from "../../framing/mod.ts";
import type { Traffic } from "../../port/mod.ts";
import { bytesToText, escapeBytes } from "../../util/escape.ts";
import type { Option } from "../arguments.ts";
import { type Context, untilAborted } from "../command.ts";
import type { Format, Message, SourceInfo, View } from "../pipeline/mod.ts";
import { Hints } from "./_hints.ts";
import { Prompt } from "./_prompt.ts";
import { LOG_OPTION, LogFile } from "./log_file.ts";
import { MessagePrinter, VIEW_OPTIONS } from "./message_printer.ts";
import { STYLE } from "./output.ts";
import { CaptureFile, SAVE_OPTION } from "./save.ts";
import { Tally } from "./tally.ts";
import { startTimestamps, timestampsOption } from "./timestamps.ts";

export const LIVE_OPTIONS: Record<string, Option> = {
  ...VIEW_OPTIONS,
  timestamps: timestampsOption("clock"),
  count: { short: "n", value: "N", help: "stop after N messages" },
  duration: {
    value: "MS",
    help: "stop after MS milliseconds, or as in 30s, 5m or 2h",
  },
  save: SAVE_OPTION,
  log: LOG_OPTION,
};

/**
 * The view of `monitor` and `sniff`. It prints, logs, saves and counts a port's
 * messages as `LIVE_OPTIONS` ask, over any number of connections.
 */
export class LiveReport implements View {
  readonly #context: Context;
  readonly #count: number | undefined;
  readonly #duration: number | undefined;
  readonly #tally: Tally;
  readonly #printer: MessagePrinter;
  readonly #hints: Hints;
  readonly #saved: CaptureFile;
  #isTwoWay = false;
  #prompt: Prompt | undefined;
  #log: LogFile | undefined;

  constructor(context: Context, format: Format) {
    const { args } = context;
    this.#context = context;
    this.#count = args.integer("count", 1, Number.MAX_SAFE_INTEGER);
    this.#duration = args.duration("duration");
    this.#tally = new Tally(format, context);
    const stamp = startTimestamps(args, "clock");
    this.#printer = new MessagePrinter(format, context, { stamp });
    this.#hints = new Hints(this.#tally, context);
    this.#saved = new CaptureFile(context);
  }

  /** Awaits `read`, which feeds this view, and then prints the summary. */
  async run(read: () => Promise<void>): Promise<void> {
    const { out, stop, fail } = this.#context;
    const timer = this.#duration && setTimeout(stop, this.#duration);
    try {
      await read();
    } finally {
      clearTimeout(timer);
      this.#hints.stop();
      await Promise.all([this.#saved.close(), this.#log?.close()]).catch(fail);
    }
    this.#printer.end();
    await out.flush();
    if (out.isClosed) return;
    this.#tally.summarize(false);
    if (!this.#prompt?.isText) this.#tally.hint();
  }

  start(source: SourceInfo): void {
    this.#isTwoWay = source.isTwoWay;
    this.#printer.start(source);
    if (!this.#printer.showsText) return;
    this.#prompt = new Prompt(this.#printer, this.#context.out, source);
  }

  connected(): void {
    const { args, fail } = this.#context;
    const path = args.text("log");
    this.#saved.begin();
    if (path) this.#log ??= new LogFile(path, args.operands[0], fail);
    // Between a program and its device, silence is no sign of a mistake.
    if (this.#isTwoWay) return;
    this.#hints.start(() => this.#prompt?.isText ?? false);
  }

  traffic({ direction, bytes }: Traffic): void {
    this.#tally.addInput(bytes);
    this.#prompt?.update();
    if (direction === "in") this.#saved.write(bytes);
  }

  message(message: Message): void {
    if (this.#isComplete) return;
    this.#printer.print(message);
    this.missed(message);
  }

  missed(message: Message): void {
    if (this.#isComplete) return;
    this.#tally.addMessage(message);
    this.#log?.line(this.#printer.plainText(message), new Date(message.time!));
    if (this.#isComplete) this.#finish();
  }

  skipped(skipped: Skipped): void {
    if (!this.#isComplete) this.#tally.addSkipped(skipped);
  }

  /** A prompt, or a board's output before a crash, matters without a line end. */
  disconnected(line: Uint8Array): void {
    const { out } = this.#context;
    this.#prompt?.hide();
    if (line.length === 0 || this.#isComplete) return;
    this.#log?.line(bytesToText(line));
    if (out.isClosed) return;
    out.note(`Unfinished line: ${escapeBytes(line)}`, STYLE.yellow);
  }

  ready(): Promise<void> | undefined {
    return this.#saved.ready(this.#context.signal);
  }

  get #isComplete(): boolean {
    return this.#tally.messages === this.#count;
  }

  /** Stops in a moment, so that a program behind `sniff` gets the last message. */
  #finish(): void {
    const { signal, stop, fail } = this.#context;
    untilAborted(signal, this.#saved.flush(signal))
      .then(() => setTimeout(stop), fail);
  }
}
