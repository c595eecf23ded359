import {
  dateOf,
  FrameError,
  type Port,
  type Traffic,
} from "../../../../mod.ts";
import { Alarm } from "../../../util/alarm.ts";
import type { Context } from "../../command.ts";
import { Conversation, type Heard } from "../../input/conversation.ts";
import type { FramingChoice } from "../../input/framings.ts";
import { LogFile } from "../../output/log_file.ts";
import { MessagePrinter } from "../../output/message_printer.ts";
import { CaptureFile } from "../../output/save.ts";
import { Tally } from "../../output/tally.ts";
import { startTimestamps } from "../../output/timestamps.ts";

/** Prints, logs and saves a port's traffic, over any number of connections. */
export class View {
  readonly #context: Context;
  readonly #count: number | undefined;
  readonly #conversation: Conversation;
  readonly #tally: Tally;
  readonly #printer: MessagePrinter;
  readonly #saved: CaptureFile;
  readonly #alarm = new Alarm(() => this.#wake());
  #log: LogFile | undefined;
  #port: Port | undefined;

  constructor(context: Context, choice: FramingChoice) {
    const { args, out } = context;
    this.#context = context;
    this.#count = args.integer("count", 1, Number.MAX_SAFE_INTEGER);
    this.#conversation = new Conversation(choice);
    this.#tally = new Tally(choice, out, args.has("skipped"));
    this.#printer = new MessagePrinter(choice, context, {
      stamp: startTimestamps(args, "clock"),
      isTwoWay: true,
    });
    this.#saved = new CaptureFile(context);
  }

  /** Shows `port` until the result is disposed. */
  watch(port: Port): Disposable {
    const { args, fail } = this.#context;
    const logPath = args.text("log");
    this.#saved.begin();
    if (logPath) this.#log ??= new LogFile(logPath, args.operands[0], fail);
    this.#port = port;
    const tap = port.tap((traffic) => this.#add(traffic), { unread: true });
    return {
      [Symbol.dispose]: () => {
        tap[Symbol.dispose]();
        this.#show(this.#conversation.flush());
      },
    };
  }

  /** Backpressure, from the output and from --save. */
  ready(): Promise<void> | undefined {
    const { out, signal } = this.#context;
    return out.ready() ?? this.#saved.ready(signal);
  }

  async close(): Promise<void> {
    this.#alarm.clear();
    await Promise.all([this.#saved.close(), this.#log?.close()])
      .catch(this.#context.fail);
  }

  async summarize(): Promise<void> {
    const { out } = this.#context;
    this.#printer.end();
    await out.flush();
    if (out.isClosed) return;
    this.#tally.summarize(false);
    this.#tally.hint();
  }

  /** What this throws ends the command, as all uncaught errors do. */
  #add(traffic: Traffic): void {
    this.#tally.addInput(traffic.bytes);
    if (traffic.direction === "in") this.#saved.write(traffic.bytes);
    this.#show(this.#conversation.add(traffic));
  }

  /** Input that waits for this busy program is not a silence. */
  #wake(): void {
    const now = performance.now();
    this.#port?.peek({ maxLength: 0 });
    queueMicrotask(() => this.#show(this.#conversation.advance(now)));
  }

  #show(heard: Heard[]): void {
    for (const message of heard) {
      if (this.#tally.messages === this.#count) break;
      if (message instanceof FrameError) {
        this.#tally.addDamage(message);
        continue;
      }
      const time = dateOf(message.time);
      this.#tally.addMessage(message);
      this.#printer.print(message, time);
      this.#log?.line(this.#printer.plainText(message), time);
      // In a moment, so that the program still gets this message.
      if (this.#tally.messages === this.#count) setTimeout(this.#context.stop);
    }
    this.#alarm.set(this.#conversation.wakeAt);
  }
}
