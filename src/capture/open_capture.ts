import type { RecordedEvent } from "../recording/mod.ts";
import type { Chunks } from "./chunks.ts";
import { fromHex } from "./hex_reader.ts";
import { peekRecording } from "./recording.ts";
import { fromUtf16, restoreLineEnds } from "./text_log.ts";

/** How to read a file that is not a recording. */
export interface CaptureOptions {
  /** What errors call the file. */
  name: string;
  /** The file holds its bytes as hex: digits, a dump, a log or an array. */
  hex?: boolean;
  /**
   * What to undo of an editor's or a shell's work: "encoding" turns UTF-16
   * into UTF-8, and "line ends" also gives NMEA and DSMR their CRLFs back.
   */
  restore?: "encoding" | "line ends";
  /** Told of each change to the bytes, as in "gzip was unpacked". */
  onRemark?(change: string): void;
}

/** A recording's events after its first line, or any other file's bytes. */
export type Capture =
  | {
    events: AsyncIterableIterator<RecordedEvent>;
    started: Date;
    /** Of the port that was recorded. */
    address?: string;
    chunks?: undefined;
  }
  | {
    events?: undefined;
    started?: undefined;
    address?: undefined;
    chunks: Chunks;
  };

/** Tells from its first bytes what a file is, and reads it in constant memory. */
export async function openCapture(
  input: Chunks,
  { name, hex, restore, onRemark = () => {} }: CaptureOptions,
): Promise<Capture> {
  const { isRecording, all } = await peekRecording(
    input,
    name,
    () => onRemark("gzip was unpacked"),
  );
  if (isRecording) {
    const { readRecording } = await import("../recording/mod.ts");
    const events = readRecording(all, { name });
    const { value: header } = await events.next();
    return {
      events,
      started: header?.started ?? new Date(0),
      address: header?.address,
    };
  }
  if (hex) return { chunks: fromHex(all, name) };
  if (!restore) return { chunks: all };
  const text = fromUtf16(all, () => onRemark("UTF-16 was read as UTF-8"));
  return {
    chunks: restore === "encoding" ? text : restoreLineEnds(
      text,
      (end) => onRemark(`Line ends were restored from ${end} to CRLF`),
    ),
  };
}
