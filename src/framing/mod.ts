/**
 * Bytes in, whole messages out. This entry does no I/O, needs no permission,
 * and uses no Deno API.
 *
 * Options that make no sense throw `TypeError` or `RangeError` when the framing
 * is made, and name the option.
 *
 * ```ts
 * import { lines } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const readings = lines().map(Number, String);
 * assert.deepEqual(readings.decode(readings.encode(21.5)), [21.5]);
 * ```
 *
 * @module
 */
export type { BytePattern } from "./byte_pattern.ts";
export { delimited } from "./delimited.ts";
export { fixedLength } from "./fixed_length.ts";
export { FrameDecoderStream } from "./frame_decoder_stream.ts";
export { FrameEncoderStream } from "./frame_encoder_stream.ts";
export { FrameError, type FrameErrorReason } from "./frame_error.ts";
export {
  type ByteFraming,
  type Frame,
  Framing,
  type FramingInit,
} from "./framing.ts";
export { idleGap } from "./idle_gap.ts";
export type { IntegerType } from "./integer_type.ts";
export {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./length_prefixed.ts";
export { lines, type LinesOptions } from "./lines.ts";
export type { FramingOptions } from "./options.ts";
export type { Scan, Scanner } from "./scanner.ts";
export type { TextOptions } from "./text_codec.ts";
export type { ChecksumField } from "./checksum_field.ts";
export { type Checksum, type ChecksumName, checksums } from "./checksums.ts";
export { cobs } from "./cobs.ts";
export { crc, type CrcParameters } from "./crc.ts";
export type { StuffedOptions } from "./flagged.ts";
export { hdlc } from "./hdlc.ts";
export type { LengthField } from "./length_field.ts";
export type { MarkersOptions } from "./marker_format.ts";
export { markers } from "./markers.ts";
export type { PacketsOptions } from "./packet_format.ts";
export { packets } from "./packets.ts";
export { slip } from "./slip.ts";
export type { Escape } from "./stuffing.ts";
export { oneOf, type Tagged } from "./one_of.ts";
