import type { Chunks } from "../../capture/mod.ts";
import type { RecordedEvent } from "../../recording/mod.ts";
import type { Option } from "../arguments.ts";
import type { Context } from "../command.ts";
import { Source } from "../input/source.ts";
import { Feed } from "./feed.ts";
import type { Format } from "./format.ts";
import type { Ready, View } from "./view.ts";

export const INPUT_HEX_OPTION: Option = {
  help: "FILE holds hex: digits, a dump, a log or an array",
};

/** Bytes that are decoded between two looks at the output. */
const PIECE = 16 * 1024;

/**
 * Shows the command's FILE in `view`: a capture, a hex log or a recording, or
 * "-". Resolves with remarks for standard error, or throws the signal's reason.
 */
export async function readFile(
  { args, out, signal }: Context,
  format: Format,
  view: View,
): Promise<string[]> {
  const { openCapture } = await import("../../capture/mod.ts");
  const source = await Source.open(args.operands[0], signal);
  const remarks = new Set<string>();
  const ready = () => out.ready() ?? view.ready?.();
  let feed;
  try {
    const { events, started, address, chunks } = await openCapture(
      source.chunks(signal),
      {
        name: source.name,
        hex: args.has("input-hex"),
        restore: format.isLines
          ? "encoding"
          : format.isText
          ? "line ends"
          : undefined,
        onRemark: (change) =>
          remarks.add(`${change}; offsets and hex show the result.`),
      },
    );
    // A pipe's silences are real; a file has none, and a recording has its own.
    const isLive = !events && source.size === undefined;
    const progress = () => source.progress;
    const info = { isLive, started, isTwoWay: !!events, progress };
    feed = new Feed(address ? format.at(address) : format, view, info, signal);
    const hasTimes = events
      ? await feedEvents(events, feed, ready)
      : await feedChunks(chunks, feed, ready, isLive);
    feed.end("clean");
    if (format.name === "idle" && !hasTimes) {
      remarks.add("The file has no times, so idle cannot split it.");
    }
  } catch (error) {
    feed?.end("cut");
    throw error;
  } finally {
    source.close();
  }
  signal.throwIfAborted();
  return [...remarks];
}

/** Returns whether the bytes had times. */
async function feedChunks(
  chunks: Chunks,
  feed: Feed,
  ready: Ready,
  isLive: boolean,
): Promise<boolean> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      const bytes = chunk.subarray(at, at + PIECE);
      feed.push({
        direction: "in",
        bytes,
        time: isLive ? performance.now() : 0,
      });
      await feed.pause(ready());
    }
  }
  return isLive;
}

/** Returns whether the bytes had times. */
async function feedEvents(
  events: AsyncIterable<RecordedEvent>,
  feed: Feed,
  ready: Ready,
): Promise<boolean> {
  let hasTimes = false;
  for await (const event of events) {
    if ("disconnected" in event) feed.end("cut");
    if (!("bytes" in event)) continue;
    hasTimes ||= event.time > 0;
    feed.push(event);
    const full = ready();
    if (full) await full;
  }
  return hasTimes;
}
