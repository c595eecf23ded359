/**
 * Framings give their messages in different forms. A device file counts offsets
 * in one: the whole frame, with its stuffing undone.
 */
import { findProtocol, type Protocol } from "../protocols/catalog.ts";
import {
  buildAlgorithm,
  type ChecksumDescription,
  type Description,
  type LinesDescription,
  type MarkersDescription,
  type PacketsDescription,
} from "../description/mod.ts";
import type { Frame } from "../framing/mod.ts";
import { textCodec } from "../framing/text_codec.ts";
import { startsWith } from "../util/bytes.ts";

/** A frame, as `when` and the values see it. */
export interface Content {
  /** From the frame's first byte, up to a checksum or an end that closes it. */
  bytes: Uint8Array;
  /** The length of the whole frame. A line's end does not count. */
  length: number;
  /** Where a checksum lies that does not close the frame. */
  hole?: { from: number; to: number };
  /** Where the first field begins, if not at 0. */
  fieldsFrom?: number;
  /** Between fields, where the protocol has its own. */
  separator?: string;
  /** All of `bytes`, if the framing has decoded them. */
  text?: string;
}

export interface Heard {
  frame: Frame<unknown>;
  content: Content;
}

/** `wire` is the frame as it was sent. */
export type ContentOf = (message: unknown, wire: Uint8Array) => Content;

export function contentReader(description: Description): ContentOf {
  switch (description.type) {
    case "packets":
      return ofPackets(description);
    case "markers":
      return ofMarkers(description);
    case "lines":
      return ofLines(description);
    case "slip":
    case "cobs":
    case "hdlc": {
      const size = sizeOf(description.checksum);
      return (message) => {
        const bytes = message as Uint8Array;
        return { bytes, length: bytes.length + size };
      };
    }
    case "oneOf": {
      const members = new Map(
        Object.entries(description.members)
          .map(([name, member]) => [name, contentReader(member)]),
      );
      return (tagged, wire) => {
        const { kind, message } = tagged as { kind: string; message: unknown };
        return members.get(kind)!(message, wire);
      };
    }
    default:
      return ofProtocol(findProtocol(description.type)!);
  }
}

function ofProtocol({ contentEnd, separator }: Protocol): ContentOf {
  return (_, wire) => {
    const content = upTo(wire, contentEnd?.(wire) ?? wire.length);
    if (separator === undefined) return content;
    const first = content.bytes.indexOf(separator.charCodeAt(0));
    return { ...content, fieldsFrom: first + 1 || wire.length, separator };
  };
}

function upTo(frame: Uint8Array, end: number): Content {
  return { bytes: frame.subarray(0, end), length: frame.length };
}

function sizeOf(checksum: ChecksumDescription | undefined): number {
  if (!checksum) return 0;
  return buildAlgorithm(checksum.algorithm).size * (checksum.hex ? 2 : 1);
}

function ofPackets({ checksum, end = [] }: PacketsDescription): ContentOf {
  const size = sizeOf(checksum);
  const at = checksum?.at;
  return (message) => {
    const packet = message as Uint8Array;
    const bodyEnd = packet.length - end.length;
    if (at === undefined) return upTo(packet, bodyEnd - size);
    const from = at < 0 ? packet.length + at : at;
    return from + size >= bodyEnd
      ? upTo(packet, from)
      : { ...upTo(packet, bodyEnd), hole: { from, to: from + size } };
  };
}

/** The message lacks the markers and the checksum, so this puts back their room. */
function ofMarkers(description: MarkersDescription): ContentOf {
  const { start, end = [], trailer = 0, checksum } = description;
  const size = sizeOf(checksum);
  const at = checksum?.at ?? -(trailer || size + end.length);
  const fieldsFrom = start.length;
  return (message) => {
    const body = message as Uint8Array;
    const bodyEnd = start.length + body.length;
    const bare = bodyEnd + end.length + trailer;
    const inTrailer = trailer > 0 &&
      (at < 0 ? bare + at : at) >= bare - trailer;
    const length = inTrailer ? bare : bare + size;
    const from = at < 0 ? length + at : at;
    const isInside = size > 0 && from < bodyEnd;
    const bytes = new Uint8Array(isInside ? bodyEnd + size : bodyEnd);
    bytes.set(start);
    bytes.set(body, start.length);
    if (!isInside) return { bytes, length, fieldsFrom };
    bytes.copyWithin(from + size, from).fill(0, from, from + size);
    return { bytes, length, fieldsFrom, hole: { from, to: from + size } };
  };
}

function ofLines({ newline = "any", encoding }: LinesDescription): ContentOf {
  const ends = (newline === "any" ? ["\r\n", "\n", "\r"] : [newline])
    .map(textCodec({ encoding }).encode);
  return (message, wire) => {
    const end = ends.find((end) =>
      startsWith(wire, end, wire.length - end.length)
    );
    const length = wire.length - (end?.length ?? 0);
    return { bytes: wire.subarray(0, length), length, text: message as string };
  };
}
