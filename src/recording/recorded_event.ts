import type { OutputSignals, SerialSettings } from "../port/mod.ts";

/**
 * One line of a recording. `time` is in milliseconds since `started`, which the
 * first line has. "in" came from the device, and "out" was written to it.
 * After `disconnected`, the events are of the next connection.
 *
 * A first line that was typed by hand may lack its fields: `started` is then
 * the start of 1970, and `address` is empty.
 */
export type RecordedEvent =
  & { time: number }
  & (
    | { started: Date; address: string; settings?: SerialSettings }
    | { direction: "in" | "out"; bytes: Uint8Array<ArrayBuffer> }
    | { disconnected: true }
    | { signals: OutputSignals }
    | { settings: Partial<SerialSettings> }
  );
