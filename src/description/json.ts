/** Descriptions to and from the text of their files. */
import { checksums } from "../framing/mod.ts";
import { CATALOG, findProtocol, type Protocol } from "../protocols/catalog.ts";
import { checkInteger, refuse } from "../util/checks.ts";
import { describe, errorText } from "../util/describe.ts";
import { toHex } from "../util/hex.ts";
import { either, nearest } from "../util/words.ts";
import { parseHex } from "../capture/hex_reader.ts";
import { buildAlgorithm, buildFraming } from "./build.ts";
import {
  type Algorithm,
  type Description,
  VERSION,
  VERSION_KEY,
} from "./description.ts";

/** Checks and converts the field at `path`, such as "checksum.from". */
type Read = (value: unknown, path: string) => unknown;
/** A name that ends in "!" is required. */
type Fields = Record<string, Read>;

const MAX_DEPTH = 8;
/** Bytes of a sync, a start, an end or a newline. The search for one costs its length. */
const MAX_PATTERN = 1024;
const PATTERNS = ["sync", "start", "end", "also"];

/** A mistake in a description. Its message names the field too. */
export class DescriptionError extends Error {
  /** The keys that lead to the field, such as ["checksum", "from"]. */
  readonly path: string[];

  constructor(message: string, path: string) {
    super(message);
    this.path = path === "" ? [] : path.split(".");
  }
}

/** Gives an error of `work` the innermost path at which it was thrown. */
function at<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof DescriptionError) throw error;
    throw new DescriptionError(errorText(error), path);
  }
}

const child = (path: string, key: string): string =>
  path === "" ? key : `${path}.${key}`;

function entriesOf(value: unknown, path: string): [string, unknown][] {
  if (path.split(".").length > 2 * MAX_DEPTH) {
    throw new Error(`${path} is nested too deeply`);
  }
  return typeof value === "object" && value !== null && !Array.isArray(value)
    ? Object.entries(value)
    : refuse(path || "a description", value, "an object, in { and }");
}

/** JSON has no hex numbers, so "0x1021" stands for one. */
const number: Read = (value, path) =>
  typeof value === "number"
    ? value
    : typeof value === "string" && /^(0x[\da-f]+|-?\d+)$/i.test(value)
    ? Number(value)
    : refuse(path, value, 'a number, such as 33 or "0x21"');

const ofType = (type: string, wanted: string): Read => (value, path) =>
  // deno-lint-ignore valid-typeof
  typeof value === type ? value : refuse(path, value, wanted);
const boolean = ofType("boolean", "true or false");
const text = ofType("string", "a string");

const choice = (names: readonly string[]): Read => (value, path) =>
  names.find((name) => name.toLowerCase() === String(value).toLowerCase()) ??
    refuse(path, value, either(names));

const bytes: Read = (value, path) => {
  const list = Array.isArray(value)
    ? value.map((byte) => number(byte, path))
    : typeof value === "string"
    ? inField(path, () => [...parseHex(value)])
    : refuse(path, value, 'hex, such as "AA 55"');
  return short(list, path);
};

const newline: Read = (value, path) => short(text(value, path) as string, path);

function short<T extends { length: number }>(pattern: T, path: string): T {
  if (pattern.length <= MAX_PATTERN) return pattern;
  throw new Error(
    `${path} has ${pattern.length} bytes; the most is ${MAX_PATTERN}`,
  );
}

/** From numbers to numbers, each of at least `min`. */
const table = (min: number): Read => (value, path) =>
  Object.fromEntries(
    entriesOf(value, path).map(([key, entry]) => [
      number(key, `a key of ${path}`),
      checkInteger(child(path, key), number(entry, child(path, key)), min),
    ]),
  );

const object = (fields: Fields): Read => (value, path) => {
  const names = Object.keys(fields).map((name) => name.replace("!", ""));
  const result: Record<string, unknown> = {};
  for (const [key, field] of entriesOf(value, path)) {
    if (key === "comment") continue;
    const inner = child(path, key);
    if (!names.includes(key)) {
      const near = nearest(key, names);
      throw new DescriptionError(
        `${describe(inner)} is not a field; ` +
          (near ? `did you mean ${near}?` : `use ${either(names)}`),
        inner,
      );
    }
    result[key] = at(
      inner,
      () => (fields[key] ?? fields[`${key}!`])(field, inner),
    );
  }
  const missing = names.find((n) => `${n}!` in fields && !(n in result));
  if (missing) throw new Error(`${child(path, missing)} is missing`);
  return result;
};

/** An object whose `type` selects its other fields. */
const tagged = (types: Record<string, Fields>): Read => (value, path) => {
  // A protocol has the spellings that --framing takes.
  const type: Read = (given, path) =>
    choice(Object.keys(types))(
      findProtocol(String(given))?.type ?? given,
      path,
    );
  const given = Object.fromEntries(entriesOf(value, path)).type;
  const inner = child(path, "type");
  if (given === undefined) throw new Error(`${inner} is missing`);
  const fields = types[at(inner, () => type(given, inner)) as string];
  return object({ type, ...fields })(value, path);
};

/** Puts `path` before the message of an error. */
function inField<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw path === "" ? error : new Error(`in ${path}: ${errorText(error)}`);
  }
}

const algorithm: Read = (value, path) => {
  if (typeof value !== "object") {
    return choice(Object.keys(checksums))(value, path);
  }
  const common = { "width!": number, init: number };
  const result = tagged({
    crc: {
      ...common,
      "polynomial!": number,
      reflected: boolean,
      xorOut: number,
    },
    sum: {
      ...common,
      method: text,
      wordSize: number,
      littleEndian: boolean,
      negated: boolean,
      modulus: number,
    },
  })(value, path);
  inField(path, () => buildAlgorithm(result as Algorithm));
  return result;
};

/** An algorithm's name may stand for the whole field. */
const checksum = (more: Fields): Read => (value, path) =>
  typeof value === "string"
    ? { algorithm: algorithm(value, path) }
    : object({ "algorithm!": algorithm, littleEndian: boolean, ...more })(
      value,
      path,
    );

const length: Read = (value, path) => {
  if (typeof value !== "object") return number(value, path);
  const field = { "offset!": number, "type!": text };
  const isTable = value !== null && "lengths" in value;
  return object(
    isTable
      ? { ...field, lengths: table(1) }
      : { ...field, mask: number, shift: number, scale: number, add: number },
  )(value, path);
};

const TIMING = { idle: number, frameTimeout: number };
const OPTIONS = { maxLength: number, ...TIMING };
const BINARY = {
  end: bytes,
  escape: object({
    "byte!": number,
    xor: number,
    also: bytes,
    codes: table(0),
  }),
  checksum: checksum({ at: number, from: number, to: number, hex: boolean }),
  ...OPTIONS,
};
const STUFFED = { checksum: checksum({}), ...OPTIONS };

function fieldsOf({ checksumModes, defaults }: Protocol): Fields {
  return {
    ...checksumModes && { checksum: choice(checksumModes) },
    ...defaults?.crcExtra && { crcExtra: table(0) },
  };
}

const description: Read = (value, path) => {
  const result = tagged({
    packets: { sync: bytes, "length!": length, ...BINARY },
    markers: { "start!": bytes, trailer: number, ...BINARY },
    slip: STUFFED,
    cobs: STUFFED,
    hdlc: STUFFED,
    lines: { newline, encoding: text, ...OPTIONS },
    ...Object.fromEntries(
      CATALOG.map((entry) => [entry.type, fieldsOf(entry)]),
    ),
    oneOf: { "members!": members, ...TIMING },
  })(value, path);
  // The framing's own checks name the option that is wrong.
  inField(path, () => buildFraming(result as Description));
  return result;
};

const members: Read = (value, path) =>
  Object.fromEntries(
    entriesOf(value, path).map((
      [name, member],
    ) => [name, readDescription(member, child(path, name))]),
  );

/**
 * Checks a description that is an object, with no version. `path` is where it
 * stands in its file, such as "framing". Throws a `DescriptionError`.
 */
export function readDescription(value: unknown, path = ""): Description {
  return at(path, () => description(value, path)) as Description;
}

/** The description in a file's text. An error names the field that is wrong. */
export function parseDescription(source: string): Description {
  let value;
  try {
    value = JSON.parse(source.replace(/^\uFEFF/, ""));
  } catch (error) {
    throw new Error(`it is not JSON: ${errorText(error)}`);
  }
  const { [VERSION_KEY]: version, ...fields } = Object.fromEntries(
    entriesOf(value, ""),
  );
  if (version !== VERSION) {
    throw new Error(
      typeof version === "number" && version > VERSION
        ? `${VERSION_KEY} is ${version}, which needs a newer baudwire`
        : `${VERSION_KEY} is ${version === undefined ? "missing" : "wrong"}; ` +
          `a description begins with "${VERSION_KEY}": ${VERSION}`,
    );
  }
  return readDescription(fields);
}

/** The fields whose numbers people write in hex. */
export const HEX_FIELDS: string[] = "polynomial init xorOut mask byte xor"
  .split(" ");

export function hexNumber(value: number): string {
  const digits = value.toString(16).toUpperCase();
  return `0x${digits.length % 2 ? "0" : ""}${digits}`;
}

export function formatDescription(description: Description): string {
  const show = (key: string, value: unknown): unknown => {
    if (PATTERNS.includes(key)) {
      return toHex(Uint8Array.from(value as number[]), " ").toUpperCase();
    }
    if (HEX_FIELDS.includes(key)) return hexNumber(value as number);
    if (key !== "lengths" && key !== "codes") return value;
    return Object.fromEntries(
      Object.entries(value as object).map(([from, to]) => [
        hexNumber(Number(from)),
        key === "codes" ? hexNumber(to) : to,
      ]),
    );
  };
  const file = { [VERSION_KEY]: VERSION, ...description };
  const replace = (key: string, value: unknown) =>
    value === undefined ? value : show(key, value);
  return JSON.stringify(file, replace, 2) + "\n";
}
