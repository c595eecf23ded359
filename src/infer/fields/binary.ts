/** Finds the messages of a binary format, and the numbers in them. */
import type { Description } from "../../description/mod.ts";
import type { Content } from "../../device/internal.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import { toHex } from "../../util/hex.ts";
import { integerLayout, readInteger } from "../../util/integer_type.ts";
import { mode, range } from "../statistics.ts";
import { hasChecksum } from "../trial.ts";
import { type Group, groupsOf, MAX_HEADER } from "./groups.ts";
import { bestLayouts, choicesOf } from "./layout.ts";
import {
  type Condition,
  extentOf,
  type Message,
  MIN_FRAMES,
  type Value,
} from "./message.ts";
import { type Reading, typeOf, valuesOf } from "./readings.ts";
import { counterStep } from "./series.ts";

/** A named protocol begins with about two bytes of sync, and two of type. */
const PROTOCOL_HEADER = 4;
const LENGTH_TYPES = (["u8", "u16be", "u16le"] as const).map((type) =>
  integerLayout("type", type)
);

/** With `isMixed`, the conditions also tell this format from others. */
export function binaryMessages(
  frames: Content[],
  format: Description,
  isMixed: boolean,
): Message[] {
  const isProtocol = findProtocol(format.type) !== undefined;
  const start = startOf(format);
  const lengthBytes = lengthBytesOf(frames, format);
  const { from = 0, to = 0 } = frames[0].hole ?? {};
  const isData = (at: number): boolean =>
    at >= start && !lengthBytes.includes(at) && (at < from || at >= to);

  const groups = groupsOf(frames, isData).map((group) => {
    const { frames, keys } = group;
    const header = range(
      isMixed ? 0 : start,
      Math.max(
        isProtocol ? PROTOCOL_HEADER : start,
        ...keys.map((key) => key === "length" ? 0 : key + 1),
      ) - 1,
    ).filter((at) =>
      (at < start || isData(at)) && at < frames[0].bytes.length &&
      frames.every(({ bytes }) => bytes[at] === frames[0].bytes[at])
    );
    // Where the length varies, the fields that nearly all frames have.
    const widths = frames.map(({ bytes }) => bytes.length).sort((a, b) =>
      a - b
    );
    const width = frames.length < MIN_FRAMES
      ? 0
      : widths[Math.floor(frames.length / 10)];
    const rows = frames.map(({ bytes }) => bytes).filter(({ length }) =>
      length >= width
    );
    const choices = choicesOf(
      rows,
      width,
      (at) => isData(at) && !header.includes(at),
    );
    return { ...group, header, rows, choices };
  });

  const all = frames.map(({ bytes }) => bytes);
  const isChecked = isProtocol || hasChecksum(format);
  return bestLayouts(groups.map(({ choices }) => choices)).map(
    ({ fields }, i) => {
      const { header, rows, keys, frames: [first] } = groups[i];
      const type = Uint8Array.from(
        header.filter((at) => isData(at) && (!isProtocol || at >= 2)),
        (at) => first.bytes[at],
      );
      return {
        name: [
          ...type.length > 0
            ? [
              `${isProtocol ? format.type : "type"}_${
                toHex(type, "").toUpperCase()
              }`,
            ]
            : [],
          ...keys.includes("length") ? [`length${first.length}`] : [],
        ].join("_"),
        when: conditionsOf(groups[i], header),
        count: groups[i].frames.length,
        values: fields.filter((_, i) => isValue(fields, i, isChecked))
          .map((field) => toValue(field, rows, all)),
      };
    },
  );
}

function startOf(format: Description): number {
  if (format.type === "markers") return format.start.length;
  return format.type === "packets" ? format.sync?.length ?? 0 : 0;
}

/** The offsets of the length: as the format says, or as the frames show. */
function lengthBytesOf(frames: Content[], format: Description): number[] {
  const field = format.type === "packets" && format.length;
  if (typeof field === "object" && !("lengths" in field)) {
    const { size } = integerLayout("type", field.type);
    return range(field.offset, field.offset + size - 1);
  }
  const [first] = frames;
  const varies = frames.some(({ length }) => length !== first.length);
  return LENGTH_TYPES.flatMap((layout) =>
    range(0, MAX_HEADER - 1).flatMap((at) => {
      const [rest, count] = mode(
        frames.map(({ bytes }) =>
          bytes.length - readInteger(bytes, at, layout)
        ),
      );
      const end = at + layout.size;
      // In frames of one length, it counts all bytes or those that follow it.
      const isLength = count >= 0.98 * frames.length && (varies ||
        first.bytes.length - rest === first.length ||
        rest === end && at <= PROTOCOL_HEADER);
      return isLength ? range(at, end - 1) : [];
    })
  );
}

function conditionsOf(
  { frames: [first], keys }: Group,
  header: number[],
): Condition[] {
  const starts = header.filter((at) => !header.includes(at - 1));
  const lasts = header.filter((at) => !header.includes(at + 1));
  return [
    ...starts.map((at, i) => ({
      at,
      bytes: first.bytes.subarray(at, lasts[i] + 1),
    })),
    ...keys.includes("length") ? [{ length: first.length }] : [],
  ];
}

/**
 * Nothing shows where a field ends inside a run of noise. Noise at the end of a
 * frame is likely a checksum that the search has missed.
 */
function isValue(fields: Reading[], i: number, isChecked: boolean): boolean {
  if (fields[i].motion !== "noise") return fields[i].motion === "signal";
  return fields[i - 1]?.motion !== "noise" &&
    (i + 1 < fields.length ? fields[i + 1].motion !== "noise" : isChecked);
}

/** `rows` are the message's frames. A counter may also run through `all` frames. */
function toValue(field: Reading, rows: Uint8Array[], all: Uint8Array[]): Value {
  const { at, size, kind } = field;
  const stepIn = (frames: Uint8Array[]) =>
    counterStep(
      valuesOf(frames, field),
      kind === "f" ? undefined : 256 ** size,
    );
  const step = stepIn(rows) ?? (at < MAX_HEADER ? stepIn(all) : undefined);
  const reading: Reading = step && kind === "i"
    ? { ...field, kind: "u" }
    : field;
  return {
    name: `${step ? "counter" : "value"}${at}`,
    place: { at, type: typeOf(reading) },
    ...extentOf(valuesOf(rows, reading)),
    step,
  };
}
