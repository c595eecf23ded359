import { FrameDecoderStream, FrameError } from "../../../../mod.ts";
import {
  type CaptureOptions,
  type Chunks,
  openCapture,
} from "../../../capture/mod.ts";
import type { RecordedEvent } from "../../../recording/mod.ts";
import type { Command, Context } from "../../command.ts";
import { UsageError } from "../../errors.ts";
import { Conversation, type Heard } from "../../input/conversation.ts";
import {
  chooseFraming,
  FRAMING_HELP,
  FRAMING_NAMES,
  type FramingChoice,
} from "../../input/framings.ts";
import { Source } from "../../input/source.ts";
import { VIEW_OPTIONS } from "../../output/message_printer.ts";
import { toMessage } from "../../output/messages.ts";
import type { Tally } from "../../output/tally.ts";
import { timestampsOption } from "../../output/timestamps.ts";
import { Report } from "./_report.ts";

const PROGRESS_INTERVAL = 250;

export const decode: Command = {
  name: "decode",
  group: "captures",
  summary: "print the messages of a recording, a capture or a hex dump",
  operands: ["FILE"],
  options: {
    framing: {
      short: "f",
      value: "FRAMING",
      choices: FRAMING_NAMES,
      help: "default auto",
    },
    "input-hex": { help: "FILE holds hex: digits, a dump, a log or an array" },
    ...VIEW_OPTIONS,
    timestamps: timestampsOption("none"),
    pcap: {
      value: "FILE",
      help: 'also write the frames for Wireshark; "-" prints only those',
    },
  },
  details: [
    'FILE may be "-" for standard input, and may be packed with gzip. A summary ' +
    "follows on standard error.",
    'A recording, from --record, has both directions: ">" marks what was ' +
    'sent to the device, and "<" what came from it.',
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire decode drive.bin",
    "baudwire decode drive.bin --framing ubx --json | jq .message",
    "baudwire decode drive.bin --values --csv > drive.csv",
    "baudwire decode plc.jsonl --framing modbus --pcap plc.pcapng",
    "echo 'c0 01 db dc c0' | baudwire decode - --input-hex --framing slip",
  ],
  async run(context) {
    const { args, signal } = context;
    const [path] = args.operands;
    const choice = await chooseFraming(args.text("framing") ?? "auto", false);
    if (/^((tcp|udp):\/\/|usb:|pipe:|COM\d+$|\/dev\/(tty|cu\.).)/.test(path)) {
      throw new UsageError(
        `${path} is a port; decode reads files, so use "baudwire monitor"`,
      );
    }
    const source = await Source.open(path, signal);
    try {
      await decodeSource(source, choice, context);
    } finally {
      source.close();
    }
  },
};

async function decodeSource(
  source: Source,
  choice: FramingChoice,
  context: Context,
): Promise<void> {
  const { args, out, signal } = context;
  const remarks = new Set<string>();
  const { events, started, chunks } = await openCapture(source.chunks(signal), {
    name: source.name,
    hex: args.has("input-hex"),
    restore: restoreFor(choice),
    onRemark: (change) =>
      remarks.add(`${change}; offsets and hex show the result.`),
  });
  // A recording has the silences of a live line.
  if (events) {
    choice = await chooseFraming(args.text("framing") ?? "auto", true);
  }
  const report = new Report(choice, context, remarks, started);
  const progress = setInterval(
    () => out.progress(progressLine(source, report.tally)),
    PROGRESS_INTERVAL,
  );
  try {
    if (events) {
      const hasTimes = await decodeEvents(events, choice, report);
      if (choice.kind === "idle" && !hasTimes) {
        remarks.add("The recording has no times, so idle cannot split it.");
      }
    } else {
      // A pipe's silences are real; a file has none.
      const isFile = source.size !== undefined;
      await decodeChunks(chunks, choice, report, isFile, signal);
      if (choice.kind === "idle" && isFile) {
        remarks.add("A file keeps no silences, so idle cannot split it.");
      }
    }
    signal.throwIfAborted();
  } finally {
    clearInterval(progress);
    out.progress("");
    await report.close();
  }
  await report.summarize();
}

function restoreFor({ kind }: FramingChoice): CaptureOptions["restore"] {
  if (["auto", "nmea", "dsmr"].includes(kind)) return "line ends";
  return kind === "lines" ? "encoding" : undefined;
}

async function decodeChunks(
  chunks: Chunks,
  choice: FramingChoice,
  report: Report,
  recorded: boolean,
  signal: AbortSignal,
): Promise<void> {
  async function* counted(): Chunks {
    for await (const chunk of chunks) {
      report.addInput(chunk);
      if (chunk.length > 0) yield chunk;
    }
  }
  // Damage comes through the loop too, which waits for a slow reader.
  const framing = choice.framing.detailed().recover((error) => error);
  const frames = ReadableStream.from(counted())
    .pipeThrough(new FrameDecoderStream(framing, { recorded })).getReader();
  const stop = (): void => void frames.cancel().catch(() => {});
  signal.addEventListener("abort", stop);
  try {
    for (let next; !(next = await frames.read()).done;) {
      const { value } = next;
      const full = report
        .add(value instanceof FrameError ? value : toMessage(choice, value));
      if (full) await full;
    }
  } finally {
    stop();
  }
}

/** Returns whether the bytes had times. */
async function decodeEvents(
  events: AsyncIterable<RecordedEvent>,
  choice: FramingChoice,
  report: Report,
): Promise<boolean> {
  const conversation = new Conversation(choice);
  let hasTimes = false;
  async function add(all: Heard[]): Promise<void> {
    for (const heard of all) {
      const full = report.add(heard);
      if (full) await full;
    }
  }
  for await (const event of events) {
    if (!("bytes" in event)) continue;
    hasTimes ||= event.time > 0;
    report.addInput(event.bytes);
    await add(conversation.add(event));
  }
  await add(conversation.flush());
  return hasTimes;
}

function progressLine({ bytesRead, size }: Source, tally: Tally): string {
  const share = size ? `${Math.floor(100 * bytesRead / size)}%, ` : "";
  const megabytes = (bytesRead / 1e6).toFixed(1);
  return `${share}${megabytes} MB, ${tally.messages} messages`;
}
