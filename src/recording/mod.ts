/**
 * Recordings of both directions of a port, with times. This entry loads
 * wherever `./core` does.
 *
 * @module
 */
export { readRecording } from "./read_recording.ts";
export type { RecordedEvent } from "./recorded_event.ts";
