/** Adds a checksum to a candidate whose frames have one. */
import { textShare } from "../util/text_share.ts";
import { concat } from "../util/bytes.ts";
import {
  buildAlgorithm,
  type ChecksumDescription,
  type MarkersDescription,
  type PacketsDescription,
  type StuffedDescription,
} from "../description/mod.ts";
import { findChecksum, type FoundChecksum, type Places } from "./checksums.ts";
import { range } from "./statistics.ts";
import { type Candidate, framesOf, type Trial } from "./trial.ts";

/** A header may be this long before the bytes that a checksum covers. */
const MAX_FROM = 10;

export function confirm(
  sample: Uint8Array,
  trial: Trial,
): Candidate | undefined {
  const { description } = trial;
  const frames = framesOf(sample, description);
  // A frame that nothing follows is more likely a false one.
  const chosen = trial.linked < 12
    ? frames
    : frames.filter(({ offset, bytes }, i) =>
      offset + bytes.length === (frames[i + 1]?.offset ?? sample.length)
    );
  const messages = chosen.map(({ message }) => message as Uint8Array);
  const found = description.type === "packets"
    ? confirmPackets(description, messages)
    : description.type === "markers"
    ? confirmMarkers(description, chosen.map(({ bytes }) => bytes), messages)
    : confirmStuffed(description as StuffedDescription, messages);
  // An XOR can hold with a false escape, which makes the lengths less regular.
  const doubt = trial.doubt + (trial.regularity < 0.95 ? 1.2 : 0);
  return found && { ...found, doubt: doubt + found.doubt, chance: 0 };
}

type Confirmed = Omit<Candidate, "chance"> | undefined;

function confirmPackets(
  description: PacketsDescription,
  packets: Uint8Array[],
): Confirmed {
  const { sync = [], end = [], length } = description;
  const found = findChecksum(packets, {
    ...placesAfter(sync.length),
    // A checksum's constant high byte may have been taken for a part of `end`.
    tails: [...range(0, end.length).reverse(), end.length + 1, end.length + 2],
    gaps: [0, 1],
    hex: end.length > 0,
    isPacket: true,
  });
  if (!found) return undefined;
  const { at, from } = found.field;
  const tail = at < 0 ? Math.min(-at - sizeOf(found), end.length) : end.length;
  const isBeforeLength = typeof length === "object" &&
    length.offset === sync.length;
  // Constant bytes that the checksum covers may be an address or a type, which
  // another capture has other values of.
  const kept = isBeforeLength && from !== 2 ? sync.length : Math.max(2, from);
  const { end: _, ...rest } = description;
  return {
    description: {
      ...rest,
      ...sync.length > 0 && { sync: sync.slice(0, kept) },
      ...tail > 0 && { end: end.slice(-tail) },
      checksum: withoutDefaults(found, -tail - sizeOf(found)),
    },
    doubt: found.doubt + (at < 0 && -at - sizeOf(found) > tail ? 0.5 : 0) +
      (from === 0 || from === Math.min(kept, sync.length) ? 0 : 0.2),
  };
}

function confirmMarkers(
  description: MarkersDescription,
  wires: Uint8Array[],
  messages: Uint8Array[],
): Confirmed {
  const { start, end = [], trailer = 0 } = description;
  const tail = end.length + trailer;
  const frames = wires.map((wire, i) =>
    concat([
      wire.subarray(0, start.length),
      messages[i],
      wire.subarray(wire.length - tail),
    ])
  );
  const found = findChecksum(frames, {
    ...placesAfter(start.length),
    tails: trailer > 0
      ? [...range(0, trailer - 1), tail]
      : range(tail, tail + 2),
    gaps: [...new Set([0, 1, trailer && end.length])],
    hex: true,
    isPacket: false,
  });
  if (!found) return undefined;
  const usual = trailer > 0 ? -trailer : -tail - sizeOf(found);
  return {
    description: { ...description, checksum: withoutDefaults(found, usual) },
    doubt: found.doubt + 0.1 * Math.abs(start.length - found.field.from) +
      (trailer > 0 && found.field.at < -trailer ? 2 : 0) +
      // Sooner or later, binary data holds a marker. A length field is safe.
      (description.escape || textShare(concat(messages)) > 0.9 ? 0 : 1.2),
  };
}

function confirmStuffed(
  description: StuffedDescription,
  messages: Uint8Array[],
): Confirmed {
  const places = {
    tails: [0],
    gaps: [0],
    froms: [0],
    heads: [],
    hex: false,
    isPacket: true,
  };
  const found = findChecksum(messages, places);
  if (!found) return undefined;
  const checksum = withoutDefaults(found, found.field.at);
  return { description: { ...description, checksum }, doubt: found.doubt };
}

function placesAfter(start: number): Pick<Places, "froms" | "heads"> {
  return { froms: range(0, MAX_FROM), heads: range(start, start + 6) };
}

function sizeOf({ field }: FoundChecksum): number {
  return buildAlgorithm(field.algorithm).size * (field.hex ? 2 : 1);
}

function withoutDefaults(
  { field }: FoundChecksum,
  usualAt: number,
): ChecksumDescription {
  const { algorithm, at, from, to, littleEndian, hex } = field;
  const built = buildAlgorithm(algorithm);
  const isUsualOrder = built.size === 1 ||
    littleEndian === (!hex && built.littleEndian);
  return {
    algorithm,
    ...at !== usualAt && { at },
    ...from !== 0 && { from },
    ...to !== at && to !== 0 && { to },
    ...!isUsualOrder && { littleEndian },
    ...hex && { hex },
  };
}
