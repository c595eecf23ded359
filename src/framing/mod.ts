/**
 * Bytes in, whole messages out. This entry does no I/O, needs no permission,
 * and uses no Deno API.
 *
 * Invalid options throw `TypeError` or `RangeError` when the framing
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
export type { BytePattern } from "../util/bytes.ts";
export { delimited } from "./formats/delimited.ts";
export { fixedLength } from "./formats/fixed_length.ts";
export { FrameDecoder, type Skipped } from "./frame_decoder.ts";
export { FrameDecoderStream } from "./frame_decoder_stream.ts";
export { FrameEncoderStream } from "./frame_encoder_stream.ts";
export { FrameError, type FrameErrorReason } from "./frame_error.ts";
export {
  type ByteFraming,
  type Codec,
  type Frame,
  Framing,
  type FramingInit,
} from "./framing.ts";
export { idleGap } from "./formats/idle_gap.ts";
export type { IntegerType } from "../util/integer_type.ts";
export {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./formats/length_prefixed.ts";
export { lines, type LinesOptions } from "./formats/lines.ts";
export type { FramingOptions } from "./options.ts";
export type { Scan, Scanner } from "./scanner.ts";
export type { TextOptions } from "./text_codec.ts";
export type { ChecksumField } from "./checksum/checksum_field.ts";
export {
  type Checksum,
  type ChecksumName,
  checksums,
} from "./checksum/checksums.ts";
export { cobs } from "./formats/cobs.ts";
export { sum, type SumParameters } from "./checksum/sum.ts";
export { crc, type CrcParameters } from "./checksum/crc.ts";
export type { StuffedOptions } from "./formats/_flagged.ts";
export { hdlc } from "./formats/hdlc.ts";
export type { LengthField } from "./formats/packets/_length_field.ts";
export type { MarkersOptions } from "./formats/markers/_format.ts";
export { markers } from "./formats/markers/markers.ts";
export type { PacketsOptions } from "./formats/packets/_format.ts";
export { packets } from "./formats/packets/packets.ts";
export { slip } from "./formats/slip.ts";
export type { Escape } from "./formats/_stuffing.ts";
export { oneOf, type Tagged } from "./formats/one_of/one_of.ts";
