/**
 * Records both directions of a port with their times, and plays the device
 * back in a test. This entry loads wherever `./core` does.
 *
 * ```ts
 * import { playback } from "@baudwire/serial/recording";
 * import assert from "node:assert/strict";
 *
 * const modem = playback('{"baudwire":1}\n{"direction":"out","text":"ATI"}');
 * await modem.port.write("ATZ");
 * await assert.rejects(modem.done, /line 2:\s+recorded: "ATI"\s+written: +"ATZ"/);
 * ```
 *
 * @module
 */
export { logText } from "./log_text.ts";
export { type Playback, playback } from "./playback.ts";
export { readRecording } from "./read_recording.ts";
export { record, type Recording } from "./record.ts";
export type { RecordedEvent } from "./recorded_event.ts";
