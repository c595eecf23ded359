import {
  explainSkipped,
  lacksLastLineEnd,
  looksLikeHex,
  otherArchive,
  pcapHeader,
  pcapPacket,
} from "../../../capture/mod.ts";
import type { Skipped } from "../../../framing/mod.ts";
import type { Traffic } from "../../../port/mod.ts";
import { findProtocol } from "../../../protocols/catalog.ts";
import { toLatin1 } from "../../../util/latin1.ts";
import type { Context } from "../../command.ts";
import { FileWriter } from "../../output/file_writer.ts";
import { MessagePrinter } from "../../output/message_printer.ts";
import { STYLE } from "../../output/output.ts";
import { Tally } from "../../output/tally.ts";
import { startTimestamps } from "../../output/timestamps.ts";
import type { Format, Message, SourceInfo, View } from "../../pipeline/mod.ts";

const PROGRESS_INTERVAL = 250;

/** The view of `decode`: output, a pcap file, and a summary. */
export class Report implements View {
  readonly #context: Context;
  readonly #format: Format;
  readonly #tally: Tally;
  readonly #remarks = new Set<string>();
  #isRecording = false;
  #timer: ReturnType<typeof setInterval> | undefined;
  /** Unset where the pcap takes standard output. */
  #printer: MessagePrinter | undefined;
  #pcapFile: FileWriter | undefined;
  #pcap: { write(bytes: Uint8Array): void } | undefined;
  #lastSkipped: Skipped | undefined;

  constructor(context: Context, format: Format) {
    this.#context = context;
    this.#format = format;
    const explain = format.isText ? explainSkipped : undefined;
    this.#tally = new Tally(format, context, explain);
  }

  start(source: SourceInfo): void {
    const { args, out } = this.#context;
    this.#isRecording = source.started !== undefined;
    const stamp = startTimestamps(args, "none", source.started?.getTime());
    if (stamp && !this.#isRecording) {
      this.#remarks
        .add("A raw capture has no times for --timestamps; use --record.");
    }
    const path = args.text("pcap");
    if (path === "-") this.#pcap = out;
    else {
      this.#printer = new MessagePrinter(this.#format, this.#context, {
        stamp,
      });
      this.#printer.start(source);
      this.#pcap = this.#pcapFile = path === undefined
        ? path
        : new FileWriter(path, `Cannot write ${path}`, this.#context);
    }
    this.#pcap?.write(pcapHeader());
    this.#timer = setInterval(
      () =>
        out.progress(`${source.progress!()}, ${this.#tally.messages} messages`),
      PROGRESS_INTERVAL,
    );
  }

  traffic({ bytes }: Traffic): void {
    this.#tally.addInput(bytes);
  }

  message(message: Message): void {
    this.#lastSkipped = undefined;
    this.#tally.addMessage(message);
    this.#printer?.print(message);
    this.#pcap?.write(pcapPacket(message));
  }

  skipped(skipped: Skipped): void {
    this.#lastSkipped = skipped;
    this.#tally.addSkipped(skipped);
  }

  ready(): Promise<void> | undefined {
    return this.#pcapFile?.ready(this.#context.signal);
  }

  /** Call it however the input ended. */
  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#context.out.progress("");
    await this.#pcapFile?.flush(this.#context.signal);
    await this.#pcapFile?.close();
  }

  /** `fileRemarks` follow the summary. */
  async summarize(fileRemarks: string[]): Promise<void> {
    const { args, out, signal } = this.#context;
    const tally = this.#tally;
    const remarks = [...fileRemarks, ...this.#remarks];
    this.#printer?.end();
    // A pipe that has closed meanwhile should get no summary.
    await out.flush();
    signal.throwIfAborted();
    tally.summarize(true);
    const end = this.#lastSkipped?.bytes.subarray(-16);
    if (end && this.#format.isText && lacksLastLineEnd(toLatin1(end))) {
      remarks.push("The last message has no line end, so it does not count.");
    }
    if (tally.bytes === 0) remarks.push("Nothing framed: the input is empty.");
    const archive = otherArchive(tally.sample);
    const mayBeHex = !this.#isRecording && !args.has("input-hex");
    if (archive) {
      remarks.push(`The input is a ${archive} archive; unpack it first.`);
    } else if (tally.hint()) {
      const { findProtocols } = await import("../../../infer/mod.ts");
      const [found] = findProtocols(tally.sample);
      if (found) {
        const { title, name } = findProtocol(found.type)!;
        remarks.push(`It looks like ${title}: try --framing ${name}.`);
      } else if (mayBeHex && looksLikeHex(tally.sample)) {
        remarks.push("If it is a hex dump, add --input-hex.");
      }
    }
    const hasHeader = /"baudwire"\s*:\s*\d/.test(toLatin1(tally.sample));
    if (hasHeader && !this.#isRecording) {
      remarks.push(
        "This was read as a raw capture. A recording has one JSON object on " +
          'each line, and nothing before {"baudwire":1}.',
      );
    }
    for (const remark of remarks) out.note(remark, STYLE.yellow);
  }
}
