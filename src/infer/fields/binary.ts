/** Finds the messages of a binary format, and the numbers in them. */
import type { Description } from "../../description/mod.ts";
import type { Content } from "../../device/content.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import { hasChecksum } from "../trial.ts";
import { groupsOf, MAX_HEADER } from "./groups.ts";
import { Header } from "./header.ts";
import { bestLayouts, choicesOf } from "./layout.ts";
import { extentOf, type Message, MIN_FRAMES, type Value } from "./message.ts";
import { hasPackedFields } from "./packed.ts";
import { type Reading, typeOf, valuesOf } from "./readings.ts";
import { counterStep } from "./series.ts";

/** With `isMixed`, other formats share the line. */
export function binaryMessages(
  frames: Content[],
  format: Description,
  isMixed: boolean,
): Message[] {
  const header = new Header(frames, format, isMixed);
  const groups = groupsOf(frames, header.isData);
  const widths = groups.map(({ frames }) => widthOf(frames));
  const rows = groups.map(({ frames }, i) =>
    frames.map(({ bytes }) => bytes).filter(({ length }) => length >= widths[i])
  );
  const layouts = bestLayouts(groups.map((group, i) => {
    const marks = header.marksOf(group);
    const isFree = (at: number) => header.isData(at) && !marks.includes(at);
    return choicesOf(rows[i], widths[i], isFree);
  }));

  const all = frames.map(({ bytes }) => bytes);
  const isChecked = !!findProtocol(format.type) || hasChecksum(format);
  return layouts.map(({ fields }, i) => {
    // Most fields of RTCM 3 are too noisy to show that they are packed.
    const isPacked = format.type === "rtcm3" ||
      hasPackedFields(rows[i], fields);
    return {
      ...header.identify(groups[i]),
      count: groups[i].frames.length,
      isPacked,
      values: fields
        .filter((_, at) => !isPacked && isValue(fields, at, isChecked))
        .map((field) => toValue(field, rows[i], all)),
    };
  });
}

/** How many bytes to search: those that nine in ten of the frames have. */
function widthOf(frames: Content[]): number {
  if (frames.length < MIN_FRAMES) return 0;
  const widths = Int32Array.from(frames, ({ bytes }) => bytes.length).sort();
  return widths[Math.floor(frames.length / 10)];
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
  const extent = extentOf(valuesOf(rows, reading));
  const flipped: Reading = { ...field, kind: kind === "i" ? "u" : "i" };
  const other = extentOf(valuesOf(rows, flipped));
  const isUnsure = kind !== "f" && !step && other.least !== extent.least &&
    other.most - other.least === extent.most - extent.least;
  return {
    name: `${step ? "counter" : "value"}${at}`,
    place: { at, type: typeOf(reading) },
    ...extent,
    step,
    ...isUnsure && { other: { type: typeOf(flipped), ...other } },
  };
}
