/**
 * Reads the files in which people keep a device's bytes: raw captures, hex
 * logs and recordings, packed with gzip or not. It is not an entry of the
 * package.
 *
 * @module
 */
export type { Chunks } from "./chunks.ts";

export { otherArchive } from "./gzip.ts";
export { looksLikeHex, parseHex } from "./hex_reader.ts";
export { openCapture } from "./open_capture.ts";
export { pcapHeader, pcapPacket } from "./pcap.ts";
export { peekRecording } from "./recording.ts";
export { explainSkipped, fromUtf16, lacksLastLineEnd } from "./text_log.ts";
