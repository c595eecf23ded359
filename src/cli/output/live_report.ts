import type { Skipped } from "../../framing/mod.ts";
import type { Traffic } from "../../port/mod.ts";
import { bytesToText, escapeBytes } from "../../util/escape.ts";
import type { Option } from "../arguments.ts";
import { type Context, untilAborted } from "../command.ts";
import { UsageError } from "../errors.ts";
import { CrashDecoder, LineFilter, type Verdict } from "../lines/mod.ts";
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
  readonly #filter: LineFilter | undefined;
  readonly #crashes: CrashDecoder | undefined;
  /** The messages that passed the filter, for --count. */
  #passed = 0;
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
    this.#filter = LineFilter.of(args);
    this.#crashes = CrashDecoder.of(
      context,
      (text) => context.out.note(text, STYLE.yellow),
    );
    if (this.#crashes && ["json", "csv", "hex"].some((o) => args.has(o))) {
      throw new UsageError(
        "--elf adds lines of text; use it without --json, --csv and --hex",
      );
    }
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
    this.#context.out.gathers = true;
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
    const verdict = this.#keep(message);
    if (verdict === "hide") return;
    const restyle = verdict === "mark" ? LineFilter.mark : undefined;
    this.#printer.print(message, restyle);
    const rows = this.#crashes?.explain(this.#printer.plainText(message), "\n");
    if (rows) this.#context.out.write(rows);
  }

  missed(message: Message): void {
    this.#keep(message);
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

  /** Counts and logs `message`, and says how to show it. */
  #keep(message: Message): Verdict {
    if (this.#isComplete) return "hide";
    this.#tally.addMessage(message);
    const text = this.#log || this.#filter
      ? this.#printer.plainText(message)
      : "";
    this.#log?.line(text, new Date(message.time!));
    const verdict = this.#filter?.judge(text) ?? "show";
    if (verdict !== "hide" && ++this.#passed === this.#count) this.#finish();
    return verdict;
  }

  get #isComplete(): boolean {
    return this.#passed === this.#count;
  }

  /** Stops in a moment, so that a program behind `sniff` gets the last message. */
  #finish(): void {
    const { signal, stop, fail } = this.#context;
    untilAborted(signal, this.#saved.flush(signal))
      .then(() => setTimeout(stop), fail);
  }
}
