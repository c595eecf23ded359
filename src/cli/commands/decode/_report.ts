import { FrameError } from "../../../../mod.ts";
import { toLatin1 } from "../../../util/latin1.ts";
import type { Context } from "../../command.ts";
import type { Heard } from "../../input/conversation.ts";
import type { FramingChoice } from "../../input/framings.ts";
import {
  explainSkipped,
  lacksLastLineEnd,
  looksLikeHex,
  otherArchive,
} from "../../../capture/mod.ts";
import { FileWriter } from "../../output/file_writer.ts";
import { MessagePrinter } from "../../output/message_printer.ts";
import { STYLE } from "../../output/output.ts";
import { pcapHeader, pcapPacket } from "../../output/pcap.ts";
import { Tail } from "../../output/tail.ts";
import { Tally } from "../../output/tally.ts";
import { startTimestamps } from "../../output/timestamps.ts";

/** Runs of skipped bytes that are searched for an explanation. */
const MAX_EXPLAINED = 1000;

/** What `decode` makes of its messages: output, a pcap file, and a summary. */
export class Report {
  readonly tally: Tally;
  readonly #context: Context;
  readonly #remarks: Set<string>;
  readonly #started: Date | undefined;
  readonly #expectsCrlf: boolean;
  readonly #tail = new Tail();
  /** Unset where the pcap takes standard output. */
  readonly #printer: MessagePrinter | undefined;
  readonly #pcapFile: FileWriter | undefined;
  readonly #pcap: { write(bytes: Uint8Array): void } | undefined;
  #explained = 0;

  /** `remarks` follow the summary. `started` is set for a recording. */
  constructor(
    choice: FramingChoice,
    context: Context,
    remarks: Set<string>,
    started?: Date,
  ) {
    const { args, out } = context;
    this.tally = new Tally(choice, out, args.has("skipped"));
    this.#context = context;
    this.#remarks = remarks;
    this.#started = started;
    this.#expectsCrlf = ["auto", "nmea", "dsmr"].includes(choice.kind);
    const stamp = startTimestamps(args, "none", started?.getTime());
    if (stamp && !started) {
      remarks.add("A raw capture has no times for --timestamps; use --record.");
    }
    const path = args.text("pcap");
    if (path === "-") this.#pcap = out;
    else {
      const timed = started && { stamp, isTwoWay: true };
      this.#printer = new MessagePrinter(choice, context, timed);
      this.#pcap = this.#pcapFile = path === undefined
        ? path
        : new FileWriter(path, `Cannot write ${path}`, context);
    }
    this.#pcap?.write(pcapHeader());
  }

  addInput(bytes: Uint8Array): void {
    this.tally.addInput(bytes);
    this.#tail.add(bytes);
  }

  /** Returns a promise where the caller must wait for a slow reader. */
  add(heard: Heard): Promise<void> | undefined {
    const { out, signal } = this.#context;
    if (heard instanceof FrameError) {
      this.tally.addDamage(heard);
      const why = this.#expectsCrlf && this.#explained++ < MAX_EXPLAINED &&
        explainSkipped(heard.bytes);
      if (why) this.#remarks.add(why);
    } else {
      const time = this.#started && this.#started.getTime() + heard.time;
      this.tally.addMessage(heard);
      this.#printer?.print(heard, time === undefined ? time : new Date(time));
      this.#pcap?.write(pcapPacket(heard, time ?? 0));
    }
    return out.ready() ?? this.#pcapFile?.ready(signal);
  }

  /** Call it however the input ended. */
  async close(): Promise<void> {
    await this.#pcapFile?.flush(this.#context.signal);
    await this.#pcapFile?.close();
  }

  async summarize(): Promise<void> {
    const { args, out, signal } = this.#context;
    const { tally } = this;
    const remarks = this.#remarks;
    this.#printer?.end();
    // A pipe that has closed meanwhile should get no summary.
    await out.flush();
    signal.throwIfAborted();
    tally.summarize(true);
    if (this.#expectsCrlf && lacksLastLineEnd(this.#tail.text)) {
      remarks.add("The last message has no line end, so it does not count.");
    }
    if (tally.bytes === 0) remarks.add("Nothing framed: the input is empty.");
    const archive = otherArchive(tally.sample);
    const mayBeHex = !this.#started && !args.has("input-hex");
    if (archive) {
      remarks.add(`The input is a ${archive} archive; unpack it first.`);
    } else if (tally.hint() && mayBeHex && looksLikeHex(tally.sample)) {
      remarks.add("If it is a hex dump, add --input-hex.");
    }
    if (!this.#started && /"baudwire"\s*:\s*\d/.test(toLatin1(tally.sample))) {
      remarks.add(
        "This was read as a raw capture. A recording has one JSON object on " +
          'each line, and nothing before {"baudwire":1}.',
      );
    }
    for (const remark of remarks) out.note(remark, STYLE.yellow);
  }
}
