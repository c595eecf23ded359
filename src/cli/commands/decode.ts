import { FrameDecoderStream, FrameError } from "../../../mod.ts";
import type { Command, Context } from "../command.ts";
import { UsageError } from "../errors.ts";
import {
  chooseFraming,
  FRAMING_HELP,
  FRAMING_NAMES,
  type FramingChoice,
} from "../input/framings.ts";
import { fromGzip, otherArchive } from "../input/gzip.ts";
import { HexError } from "../input/hex/dump_row.ts";
import { Source } from "../input/source.ts";
import {
  explainSkipped,
  fromHex,
  fromUtf16,
  lacksLastLineEnd,
  looksLikeHex,
  restoreLineEnds,
} from "../input/text_log.ts";
import { MessagePrinter, VIEW_OPTIONS } from "../output/message_printer.ts";
import { toMessage } from "../output/messages.ts";
import { STYLE } from "../output/output.ts";
import { Tail } from "../output/tail.ts";
import { Tally } from "../output/tally.ts";

const PROGRESS_INTERVAL = 250;
/** Runs of skipped bytes that are searched for an explanation. */
const MAX_EXPLAINED = 1000;

export const decode: Command = {
  name: "decode",
  group: "captures",
  summary: "print the messages of a capture or a hex dump",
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
  },
  details: [
    'FILE may be "-" for standard input, and may be packed with gzip. A summary ' +
    "follows on standard error.",
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire decode drive.bin",
    "baudwire decode drive.bin --framing ubx --json | jq .message",
    "baudwire decode drive.bin --values --csv > drive.csv",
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

/** The bytes to frame. `remarks` gets what was done to them. */
function prepare(
  source: Source,
  { kind }: FramingChoice,
  { args, signal }: Context,
  remarks: Set<string>,
): AsyncGenerator<Uint8Array> {
  const remark = (change: string) =>
    remarks.add(`${change}; offsets and hex show the result.`);
  const chunks = fromGzip(
    source.chunks(signal),
    source.name,
    () => remark("gzip was unpacked"),
  );
  if (args.has("input-hex")) return fromHex(fromUtf16(chunks, () => {}));
  if (!["auto", "nmea", "dsmr", "lines"].includes(kind)) {
    return chunks;
  }
  const text = fromUtf16(chunks, () => remark("UTF-16 was read as UTF-8"));
  return kind === "lines" ? text : restoreLineEnds(
    text,
    (end) => remark(`Line ends were restored from ${end} to CRLF`),
  );
}

async function decodeSource(
  source: Source,
  choice: FramingChoice,
  context: Context,
): Promise<void> {
  const { args, out, signal } = context;
  const tally = new Tally(choice, out, args.has("skipped"));
  const printer = new MessagePrinter(choice, context);
  const remarks = new Set<string>();
  const expectsCrlf = ["auto", "nmea", "dsmr"].includes(choice.kind);
  let explained = 0;
  function skip(error: FrameError): void {
    tally.addDamage(error);
    const why = expectsCrlf && explained++ < MAX_EXPLAINED &&
      explainSkipped(error.bytes);
    if (why) remarks.add(why);
  }
  // Damage comes through the loop too, which waits for a slow reader.
  const framing = choice.framing.detailed().recover((error) => error);

  const tail = new Tail();
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of prepare(source, choice, context, remarks)) {
      tally.addInput(chunk);
      tail.add(chunk);
      if (chunk.length > 0) yield chunk;
    }
  }

  // A pipe's silences are real; a file has none.
  const decoder = new FrameDecoderStream(framing, {
    recorded: source.size !== undefined,
  });
  const frames = ReadableStream.from(counted()).pipeThrough(decoder)
    .getReader();
  const stop = (): void => void frames.cancel().catch(() => {});
  signal.addEventListener("abort", stop);
  const progress = setInterval(() => {
    if (source.bytesRead > 0) out.progress(progressLine(source, tally));
  }, PROGRESS_INTERVAL);
  try {
    for (let next; !(next = await frames.read()).done;) {
      if (next.value instanceof FrameError) skip(next.value);
      else {
        const message = toMessage(choice, next.value);
        tally.addMessage(message);
        printer.print(message);
      }
      const full = out.ready();
      if (full) await full;
    }
    signal.throwIfAborted();
  } catch (error) {
    if (!(error instanceof HexError)) throw error;
    throw new Error(`Cannot read ${source.name} as hex: ${error.message}`);
  } finally {
    stop();
    clearInterval(progress);
    out.progress("");
  }

  printer.end();
  // A pipe that has closed meanwhile should get no summary.
  await out.flush();
  signal.throwIfAborted();
  tally.summarize(true);
  if (expectsCrlf && lacksLastLineEnd(tail.text)) {
    remarks.add("The last message has no line end, so it does not count.");
  }
  if (choice.kind === "idle" && source.size !== undefined) {
    remarks.add("A file keeps no silences, so idle cannot split it.");
  }
  if (tally.bytes === 0) remarks.add("Nothing framed: the input is empty.");
  const archive = otherArchive(tally.sample);
  if (archive) {
    remarks.add(`The input is a ${archive} archive; unpack it first.`);
  } else if (
    tally.hint() && !args.has("input-hex") && looksLikeHex(tally.sample)
  ) {
    remarks.add("If it is a hex dump, add --input-hex.");
  }
  for (const remark of remarks) out.note(remark, STYLE.yellow);
}

function progressLine({ bytesRead, size }: Source, tally: Tally): string {
  const share = size ? `${Math.floor(100 * bytesRead / size)}%, ` : "";
  const megabytes = (bytesRead / 1e6).toFixed(1);
  return `${share}${megabytes} MB, ${tally.messages} messages`;
}
