import {
  type Chunks,
  looksLikeHex,
  openCapture,
  otherArchive,
} from "../../capture/mod.ts";
import type { RecordedEvent } from "../../recording/mod.ts";
import { concat } from "../../util/bytes.ts";
import { exitOnStopSignal } from "../signals.ts";
import { plural } from "../../util/describe.ts";
import type { Command, Context } from "../command.ts";
import {
  evidenceFor,
  findProtocols,
  formatModule,
  guessSevenBitMode,
  infer as inferFraming,
  membersOf,
} from "../../infer/mod.ts";
import { UsageError } from "../errors.ts";
import { type Description, formatDescription } from "../../description/mod.ts";
import { Source } from "../input/source.ts";
import { STYLE } from "../output/output.ts";

/** The search takes this many bytes at a time. */
const PIECE = 256 * 1024;
/** A capture may begin with a boot log, or at a wrong baud rate. */
const MAX_PIECES = 4;

export const infer: Command = {
  name: "infer",
  operands: ["FILE"],
  options: {
    json: { help: "print a description for --framing FILE.json" },
    device: { help: "print a device file, with the values that change" },
    "no-builtin": {
      help: "do not try NMEA, UBX and the other known protocols",
    },
    "input-hex": { help: "FILE holds hex, as for decode" },
  },
  details: [
    "It prints a TypeScript module, and on standard error how much of the " +
    "input that explains and whether a checksum confirms it. The exit status " +
    'is 1 if it finds no framing. FILE is a raw capture or a recording, or "-" for ' +
    "standard input. A few " +
    "hundred messages that differ give the best result.",
    "With --device it also looks for the numbers in the frames, and prints a " +
    "device file for plot, monitor, decode and poll.",
  ],
  examples: [
    "baudwire infer capture.bin > device.ts",
    "baudwire infer capture.bin --json > device.json",
    "baudwire infer capture.bin --device > device.yaml",
  ],
  async run(context) {
    if (context.args.has("json") && context.args.has("device")) {
      throw new UsageError("Give --json or --device, not both");
    }
    const source = await Source.open(context.args.operands[0], context.signal);
    try {
      await inferFrom(source, context);
    } finally {
      source.close();
    }
  },
};

async function inferFrom(source: Source, context: Context): Promise<void> {
  const { args, out, signal } = context;
  const isHex = args.has("input-hex");
  let first: Uint8Array | undefined;
  let read = 0;
  const { events, chunks } = await openCapture(source.chunks(signal), {
    name: source.name,
    hex: isHex,
    restore: "encoding",
  });
  const builtin = !args.has("no-builtin");
  for await (const piece of piecesOf(chunks ?? bytesOf(events, builtin))) {
    exitOnStopSignal();
    first ??= piece;
    read += piece.length;
    const problem = problemWith(piece);
    const found = !problem &&
      inferFraming(piece, { builtin });
    if (found) {
      if (piece.length === PIECE || read > piece.length) {
        out.note(`It looked at bytes ${read - piece.length} to ${read} only.`);
      }
      for (const line of evidenceFor(piece, found)) out.note(line);
      if (
        !isHex && found.type === "lines" &&
        looksLikeHex(piece.subarray(0, 4096))
      ) {
        out.note("If it is a hex dump, add --input-hex.", STYLE.yellow);
      }
      return out.write(
        args.has("device")
          ? await deviceFileFor(piece, found, source.name, context)
          : args.has("json")
          ? formatDescription(found)
          : formatModule(found),
      );
    }
    if (problem || read >= MAX_PIECES * PIECE) break;
  }
  const why = !first ? "it is empty" : problemWith(first) ??
    (!isHex && looksLikeHex(first.subarray(0, 4096))
      ? "if it is a hex dump, add --input-hex"
      : `nothing in ${plural(read, "byte")} repeats as frames do; capture ` +
        'more, or check the baud rate with "baudwire probe"');
  throw new Error(`Cannot find a framing in ${source.name}: ${why}`);
}

async function deviceFileFor(
  bytes: Uint8Array,
  found: Description,
  name: string,
  { out }: Context,
): Promise<string> {
  const refuse = (why: string) =>
    new Error(`Cannot find values in ${name}: ${why}`);
  if (
    Object.values(membersOf(found)).some(({ type }) => /^modbus/.test(type))
  ) {
    throw refuse(
      "it is Modbus, whose replies do not name their registers; see them with " +
        '"baudwire decode --framing modbus", and list them in a device file',
    );
  }
  const { findMessages, formatDeviceFile } = await import(
    "../../infer/fields/mod.ts"
  );
  const { messages, omissions } = findMessages(bytes, found);
  for (const omission of omissions) out.note(`It left out ${omission}.`);
  if (messages.length === 0) {
    throw refuse(
      omissions.length > 0
        ? "it sees no other number that changes"
        : "it sees no number that changes; capture more, while the readings move",
    );
  }
  const count = messages.reduce((sum, { values }) => sum + values.length, 0);
  out.note(
    `It found ${plural(count, "changing value")} in ${
      plural(messages.length, "type")
    } of message.`,
  );
  return formatDeviceFile(found, messages);
}

/** Why these bytes are not what the device sent, if that shows. */
function problemWith(bytes: Uint8Array): string | undefined {
  const archive = otherArchive(bytes);
  if (archive) return `it is a ${archive} archive; unpack it first`;
  const mode = guessSevenBitMode(bytes.subarray(0, 4096));
  return mode &&
    `it is text with a parity bit; capture again with --mode ${mode}`;
}

/**
 * The start of a recording: all that came in, then all that went out, so that
 * neither cuts the other's frames. Only Modbus needs both in their order.
 */
async function* bytesOf(
  events: AsyncIterable<RecordedEvent>,
  builtin: boolean,
): Chunks {
  const all: { direction: string; bytes: Uint8Array }[] = [];
  let size = 0;
  for await (const event of events) {
    if (!("bytes" in event)) continue;
    all.push(event);
    if ((size += event.bytes.length) >= PIECE) break;
  }
  const join = (part: typeof all) => concat(part.map(({ bytes }) => bytes));
  const isModbus = builtin &&
    findProtocols(join(all)).some(({ type }) => type === "modbusBus");
  const byDirection = (a: typeof all[0], b: typeof all[0]): number =>
    a.direction.localeCompare(b.direction);
  yield join(isModbus ? all : all.sort(byDirection));
}

async function* piecesOf(chunks: Chunks): Chunks {
  let parts: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    parts.push(chunk);
    for (size += chunk.length; size >= PIECE; size -= PIECE) {
      const joined = concat(parts);
      parts = [joined.subarray(PIECE)];
      yield joined.subarray(0, PIECE);
    }
  }
  if (size > 0) yield concat(parts);
}
