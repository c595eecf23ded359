/** One entry of a message's `values`: where the value lies, and its type. */
import { textCodec } from "../framing/text_codec.ts";
import { array, type Layout, type NumberType, packed } from "../struct/mod.ts";
import { checkInteger, refuse } from "../util/checks.ts";
import { bytesToText, isUtf8 } from "../util/escape.ts";
import { valueKeys, valueRules } from "../util/value_rules.ts";
import type { Content } from "./_content.ts";
import { type Fields, fieldsAt, Mistake, type Path } from "./_mistake.ts";
import { MAX_VALUES } from "./_names.ts";
import { checkWords, parseWord, type Words } from "./_words.ts";
import type { Values } from "./device.ts";

export interface ValueReader {
  /** More than one with a `count`. */
  names: string[];
  unit: string | undefined;
  /** A label shows where it begins. */
  isLabelled: boolean;
  /** Adds the values that the message has to `values`. */
  read(content: Content, words: Words, values: Values): void;
}

/** The first `count` raw values of a row, or as many as the message has. */
type Row = (content: Content, words: Words, count: number) => unknown[];

const PLACES = ["at", "field", "after"];
const WORD_TYPES = ["decimal", "hex", "text"];
const WHOLE_BYTES = /^(?:[ui]8|(?:[ui](?:16|24|32|64)|f32|f64)[bl]e)$/;
const ANY_BITS = /^[ui]([1-9]|[12]\d|3[0-2])[bl]e$/;

export function valueReader(
  name: string,
  given: Fields,
  path: Path,
): ValueReader {
  const type = typeOf(given);
  const isWord = WORD_TYPES.includes(type);
  // A status word in decimal digits has bits too, as one in hex digits has.
  const hasBits = type === "decimal" && (given.bit ?? given.bits) !== undefined;
  const rawType = hasBits ? "hex" : type;
  const keys = fieldsAt(path, given, [
    ...isWord ? [...PLACES, "length"] : ["at"],
    "type",
    "count",
    "first",
    ...valueKeys(rawType),
  ]);
  if (PLACES.filter((key) => keys[key] !== undefined).length !== 1) {
    throw new Mistake(
      path,
      "say where the value is, with exactly one of at, field and after",
    );
  }
  const row = isWord ? wordRow(type, keys) : numberRow(type, keys);
  const { toValue } = valueRules(name, rawType, keys);
  const { names, countOf } = countingOf(name, keys, path);
  return {
    names,
    unit: keys.unit as string | undefined,
    isLabelled: keys.after !== undefined,
    read(content, words, values) {
      const items = row(content, words, countOf(content));
      for (let i = 0; i < items.length; i++) {
        values[names[i]] =
          items[i] === null || hasBits && !Number.isSafeInteger(items[i])
            ? null
            : finiteOrNull(toValue(items[i] as never));
      }
    },
  };
}

/** In a device file, a float that is not finite is "no value". */
export function finiteValues(values: Record<string, unknown>): Values {
  for (const name in values) {
    if (finiteOrNull(values[name]) === null) values[name] = null;
  }
  return values as Values;
}

function finiteOrNull(value: unknown): Values[string] {
  return typeof value === "number" && !Number.isFinite(value)
    ? null
    : value as Values[string];
}

function typeOf({ type, at, length, bit, bits }: Fields): string {
  if (type === undefined && (at === undefined || length !== undefined)) {
    return "decimal";
  }
  if (type === undefined && (bit ?? bits) !== undefined) return "u8";
  const isKnown = typeof type === "string" &&
    (WORD_TYPES.includes(type) || WHOLE_BYTES.test(type) ||
      ANY_BITS.test(type));
  if (isKnown) return type;
  if (type === undefined) {
    throw new TypeError(
      "at needs a type, such as u8 or i16le, or for digits a length",
    );
  }
  refuse(
    "type",
    type,
    WHOLE_BYTES.test(`${type}be`) || ANY_BITS.test(`${type}be`)
      ? `${type}be or ${type}le, to give the byte order`
      : "a number type such as u8, i16le, f32be or u11le, or decimal, hex or text",
  );
}

function countingOf(
  name: string,
  { count, first }: Fields,
  path: Path,
): { names: string[]; countOf(content: Content): number } {
  if (count === undefined) {
    if (first !== undefined) throw new TypeError("first needs a count");
    return { names: [name], countOf: () => 1 };
  }
  const from = checkInteger("first", first ?? 1, 0, 2 ** 32);
  const numbered = (length: number): string[] =>
    Array.from({ length }, (_, i) => `${name}${from + i}`);
  if (typeof count !== "object") {
    const fixed = checkInteger("count", count, 1, MAX_VALUES);
    return { names: numbered(fixed), countOf: () => fixed };
  }
  const { at, max = 255 } = fieldsAt([...path, "count"], count, ["at", "max"]);
  const offset = checkInteger("count.at", at, 0);
  const most = checkInteger("count.max", max, 1, 255);
  return {
    names: numbered(most),
    countOf: (content) =>
      roomAt(content, offset) > 0 ? Math.min(content.bytes[offset], most) : 0,
  };
}

/** How many bytes from `at` on can hold values. */
function roomAt({ bytes, hole }: Content, at: number): number {
  return Math.max(0, (hole && at < hole.to ? hole.from : bytes.length) - at);
}

function numberRow(type: string, keys: Fields): Row {
  const at = checkInteger("at", keys.at, 0);
  const width = parseInt(type.slice(1));
  let layout: Layout<unknown[]> | undefined;
  let layoutCount = 0;
  return (content, _, wanted) => {
    const count = Math.min(wanted, Math.floor(8 * roomAt(content, at) / width));
    if (count === 0) return [];
    if (count !== layoutCount) {
      layoutCount = count;
      layout = WHOLE_BYTES.test(type)
        ? array(type as NumberType, count)
        : packed(type as "u1be", count);
    }
    return layout!.decode(content.bytes.subarray(at));
  };
}

function wordRow(type: string, keys: Fields): Row {
  const { encoding } = keys as { encoding?: string };
  const codec = textCodec({ encoding });
  const decode = isUtf8(encoding ?? "utf-8") ? bytesToText : codec.decode;
  const parse = (word: string): unknown => parseWord(type, word);
  if (keys.at === undefined) {
    if (keys.length !== undefined) {
      throw new TypeError("length goes with at, not with field or after");
    }
    const own = encoding === undefined ? undefined : decode;
    if (keys.field === undefined) {
      const label = checkWords("after", keys.after);
      return (_, words, count) =>
        words.in(own).after(label, count, type !== "text").map(parse);
    }
    const index = checkInteger("field", keys.field, 1) - 1;
    return (_, words, count) =>
      words.in(own).fields.slice(index, index + count).map(parse);
  }
  const at = checkInteger("at", keys.at, 0);
  if (keys.length === undefined) {
    throw new TypeError(`a ${type} value with at needs a length, in bytes`);
  }
  const length = checkInteger("length", keys.length, 1);
  return (content, _, wanted) => {
    const count = Math.min(wanted, Math.floor(roomAt(content, at) / length));
    return Array.from({ length: count }, (_, i) => {
      const from = at + i * length;
      return parse(decode(content.bytes.subarray(from, from + length)));
    });
  };
}
