/** Finds the messages of a text format, and the numbers in them. */
import { type Content, parseWord, Words } from "../../device/content.ts";
import { fromLatin1, toLatin1 } from "../../util/latin1.ts";
import { range, spread, unique } from "../statistics.ts";
import { extentOf, type Message, MIN_FRAMES, type Value } from "./message.ts";
import { counterStep } from "./series.ts";

/** Before a number: "temp=", JSON's `"temp":`, a meter's "1-0:1.8.1(", or "X". */
const LABEL =
  /(?:\p{L}[\p{L}\d_]{0,31}"? ?[=:]|\d-\d:[\d.]{5,11}\()(?= *[+-]? *\.?\d)|(?<![^\s,;])\p{L}{1,8}(?=[+-]?\d)/gu;
/** A time, a date or a number with a decimal comma would give only its first part. */
const SEVERAL_NUMBERS = /\d[^\d.e]+\d/i;
const MAX_FIELDS = 100;
const MAX_LABELS = 200;
/** The labels and the separator are taken from this many frames. */
const FIRST_LOOK = 20;

type Place = { field: number } | { after: string };

/** With `isMixed`, other formats share the line. */
export function textMessages(frames: Content[], isMixed: boolean): Message[] {
  return [...Map.groupBy(frames, headOf)].map(([head, own]) => {
    const when = head ? [{ at: 0, bytes: fromLatin1(head) }] : [];
    const message = { name: nameOf(head), when, count: own.length, values: [] };
    if (own.length < MIN_FRAMES) return message;
    const texts = spread(own, FIRST_LOOK)
      .map(({ text, bytes }) => text ?? toLatin1(bytes));
    const separator = [";", "|"]
      .find((mark) => texts.every((text) => text.includes(mark)));
    const wordsOf = (frame: Content) => new Words(frame, separator);
    const labels = unique(
      texts.flatMap((text) => text.match(LABEL) ?? []),
      nameOf,
    );
    const found = valuesIn(own.map(wordsOf), labels.slice(0, MAX_LABELS));
    // No condition can say "begins with a number", so other lines are read too.
    const others = head ? [] : frames.filter(headOf).map(wordsOf);
    const values = found.filter(({ place }) =>
      head ||
      !isMixed && numbersAt(others, place as Place).length < own.length / 10
    );
    return {
      ...message,
      separator,
      values,
      unclear: found.length - values.length,
    };
  });
}

/** What tells one kind of line from another: its address, or all before a number. */
function headOf({ bytes, fieldsFrom, separator }: Content): string {
  if (separator) return toLatin1(bytes.subarray(0, fieldsFrom));
  const [head] = /^[^\d+\-.\r\n]*/.exec(toLatin1(bytes.subarray(0, 32)))!;
  // Spaces may pad the number.
  return head.replace(/ +$/, " ").replace(/^ $/, "");
}

const nameOf = (text: string): string =>
  (text.match(/[\p{L}\d]+/gu) ?? []).join("_");

function numbersAt(lines: Words[], place: Place): Float64Array {
  return Float64Array.from(lines.flatMap((line) => {
    const word = "after" in place
      ? line.after(place.after, 1, true)[0]
      : line.fields[place.field - 1];
    if (!word || "field" in place && SEVERAL_NUMBERS.test(word)) return [];
    return parseWord("decimal", word) as number | null ?? [];
  }));
}

function valuesIn(lines: Words[], labels: string[]): Value[] {
  const changing = (places: Place[]) =>
    places.map((place) => ({ place, values: numbersAt(lines, place) }))
      .filter(({ values }) =>
        values.length >= lines.length / 2 && values.some((v) => v !== values[0])
      );
  const labelled = changing(labels.map((after) => ({ after })));
  const known = new Set(labelled.map(({ values }) => values.join()));
  const width = Math.min(
    MAX_FIELDS,
    lines.reduce((n, { fields }) => Math.max(n, fields.length), 0),
  );
  const numbered = changing(range(1, width).map((field) => ({ field })))
    .filter(({ values }) => !known.has(values.join()));
  return [...labelled, ...numbered].map(({ place, values }) => {
    const step = counterStep(values, undefined);
    const name = "after" in place
      ? nameOf(place.after)
      : `${step ? "counter" : "field"}${place.field}`;
    return { name, place, ...extentOf(values), step };
  });
}
