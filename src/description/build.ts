import {
  type Checksum,
  type ChecksumField,
  checksums,
  cobs,
  crc,
  type Framing,
  type FramingOptions,
  hdlc,
  lines,
  markers,
  oneOf,
  packets,
  type PacketsOptions,
  slip,
  sum,
} from "../framing/mod.ts";
import { findProtocol } from "../protocols/catalog.ts";
import { integerLayout, readInteger } from "../util/integer_type.ts";
import type {
  Algorithm,
  ChecksumDescription,
  Description,
  PacketsDescription,
} from "./description.ts";

/** `defaults` are for the options that the description leaves out. */
export function buildFraming(
  description: Description,
  defaults: FramingOptions = {},
): Framing<unknown, never> {
  const options = { ...defaults, ...description };
  switch (options.type) {
    case "packets":
      return packets(
        {
          ...options,
          length: buildLength(options.length),
          checksum: buildField(options.checksum),
        } as Parameters<typeof packets>[0],
      );
    case "markers":
      return markers({ ...options, checksum: buildField(options.checksum) });
    case "slip":
    case "cobs":
    case "hdlc": {
      const field = buildField(options.checksum);
      const checksum = field && {
        ...field.algorithm,
        littleEndian: field.littleEndian ?? field.algorithm.littleEndian,
      };
      return options.type === "hdlc"
        ? hdlc({ ...options, checksum: checksum ?? null })
        : { slip, cobs }[options.type]({ ...options, checksum });
    }
    case "lines":
      return lines(options);
    case "oneOf":
      return oneOf(
        Object.fromEntries(
          Object.entries(options.members)
            .map(([name, member]) => [name, buildFraming(member)]),
        ),
        options,
      );
    default:
      return findProtocol(options.type)!.framing(options);
  }
}

/**
 * As `buildFraming`, for a live line, where `timing` lets a silence give up a
 * false sync. Text gets no timing, since a slow line must not be cut at a pause.
 */
export function buildLiveFraming(
  description: Description,
  timing: FramingOptions,
): Framing<unknown, never> {
  const { type } = description;
  const isText = type === "lines" || findProtocol(type)?.isText;
  return buildFraming(description, isText ? {} : timing);
}

export function buildAlgorithm(algorithm: Algorithm): Checksum {
  if (typeof algorithm === "string") return checksums[algorithm];
  return algorithm.type === "crc" ? crc(algorithm) : sum(algorithm);
}

function buildField(field?: ChecksumDescription): ChecksumField | undefined {
  return field && { ...field, algorithm: buildAlgorithm(field.algorithm) };
}

function buildLength(
  length: PacketsDescription["length"],
): PacketsOptions["length"] {
  if (typeof length === "number" || !("lengths" in length)) return length;
  const { offset, type, lengths } = length;
  const layout = integerLayout("length.type", type);
  return (head) =>
    head.length < offset + layout.size
      ? undefined
      : lengths[readInteger(head, offset, layout)] ?? 0;
}
