/** The `framing`, `setup` and `messages` of a device file. It does no I/O. */
import { parseHex } from "../capture/mod.ts";
import {
  type Description,
  DescriptionError,
  readDescription,
} from "../description/mod.ts";
import { textCodec } from "../framing/text_codec.ts";
import { equalBytes, patternBytes, startsWith } from "../util/bytes.ts";
import { checkInteger, refuse } from "../util/checks.ts";
import { withoutLineEnd } from "../util/escape.ts";
import { type Content, type ContentOf, contentReader } from "./_content.ts";
import {
  checkTime,
  type Fields,
  fieldsAt,
  listAt,
  Mistake,
  type Path,
  within,
} from "./_mistake.ts";
import { namedValues, NameList } from "./_names.ts";
import { type ValueReader, valueReader } from "./_value.ts";
import { checkWords, Words } from "./_words.ts";
import type { Values } from "./device.ts";

/** One item of `messages`. */
export interface Entry {
  ask: Uint8Array | undefined;
  when: ((content: Content) => boolean) | undefined;
  separator: string | undefined;
  values: ValueReader[];
}

export type Ask = Entry & { ask: Uint8Array };

/** One item of `setup`. */
export interface Step {
  bytes: Uint8Array | undefined;
  wait: number;
}

type Encode = (text: string) => Uint8Array;

/** Time for a device to carry out a step, and to answer it. */
const DEFAULT_WAIT = 100;
const CR = 0x0D;
const utf8: Encode = textCodec().encode;

export class Script {
  readonly description: Description;
  readonly contentOf: ContentOf;
  readonly setup: Step[];
  readonly asks: Ask[];
  readonly names: string[];
  readonly units: Record<string, string>;
  /** Whether some values come in messages that nobody asks for. */
  readonly listens: boolean;
  readonly #entries: Entry[];
  /** All that is ever sent. */
  readonly #sent: Uint8Array[];

  constructor({ framing, setup, messages }: Fields) {
    const description = descriptionOf(framing);
    const { encode } = textCodec(
      description.type === "lines" ? description : {},
    );
    this.setup = setup === undefined
      ? []
      : listAt(["setup"], setup).map((step, i) => stepOf(["setup", i], step));
    const list = new NameList();
    this.#entries = listAt(["messages"], messages)
      .map((entry, i) => entryOf(["messages", i], entry, encode, list));
    this.names = list.names;
    this.units = list.units;
    if (this.names.length === 0) {
      throw new Mistake(["messages"], "give at least one message values");
    }
    this.asks = this.#entries.filter((entry): entry is Ask => !!entry.ask);
    this.listens = this.#entries
      .some(({ ask, values }) => !ask && values.length > 0);
    this.#sent = [
      ...this.asks.map(({ ask }) => ask),
      ...this.setup.flatMap(({ bytes }) => bytes ? [bytes] : []),
    ];
    // Otherwise the echo of "READ\r" would begin the reply's line.
    const endsAtCr = description.type === "lines" &&
      description.newline === undefined &&
      this.#sent.some((sent) => sent.at(-1) === CR);
    this.description = endsAtCr
      ? { ...description, newline: "any" }
      : description;
    this.contentOf = contentReader(this.description);
  }

  /** Whether this frame is a copy of an ask or of a step. */
  isEcho(wire: Uint8Array): boolean {
    return this.#sent.some((sent) => isCopy(wire, sent));
  }

  /** The ask of which this frame is a copy. */
  askOf(wire: Uint8Array): Ask | undefined {
    return this.asks.find(({ ask }) => isCopy(wire, ask));
  }

  /** Whether the message can be the reply to `ask`, or with none to a step. */
  answers(ask: Ask | undefined, content: Content): boolean {
    if (ask?.when) return ask.when(content);
    if (content.text?.trim() === "") return false;
    // An ask with no values of its own is there for the other entries.
    if (ask?.values.length === 0) return true;
    return !this.#entries.some(({ when }) => when?.(content));
  }

  /**
   * The values of all entries that apply, or `undefined` if there are none.
   * `ask` is the one that the message answers. `applies` leaves entries out.
   */
  valuesOf(
    content: Content,
    ask?: Ask,
    applies?: (entry: Entry) => boolean,
  ): Values | undefined {
    if (content.text === "") return undefined;
    const values: Values = {};
    for (const entry of this.#entries) {
      const matches = entry.when?.(content) ?? (!entry.ask || entry === ask);
      if (!matches || applies?.(entry) === false) continue;
      const words = new Words(content, entry.separator);
      for (const value of entry.values) value.read(content, words, values);
    }
    for (const _ in values) return values;
  }
}

/** A device that echoes may change the line end. */
function isCopy(wire: Uint8Array, sent: Uint8Array): boolean {
  return wire[0] === sent[0] &&
    equalBytes(withoutLineEnd(wire), withoutLineEnd(sent));
}

function descriptionOf(framing: unknown): Description {
  if (framing === undefined) {
    throw new Mistake(["framing"], "add one, such as { type: lines }");
  }
  try {
    return readDescription(framing, "framing");
  } catch (error) {
    if (!(error instanceof DescriptionError)) throw error;
    throw Object.assign(new Mistake([], error.message), { path: error.path });
  }
}

/** The bytes of the key `hex` or `text`, if there is one. */
function bytesOf(
  { hex, text }: Fields,
  encode: Encode,
): Uint8Array | undefined {
  if (hex === undefined) {
    return text === undefined ? undefined : encode(checkWords("text", text));
  }
  if (text !== undefined) throw new TypeError("give hex or text, not both");
  if (typeof hex !== "string" && !Array.isArray(hex)) {
    refuse("hex", hex, 'digits in double quotes, such as "AA 55"');
  }
  return patternBytes("hex", typeof hex === "string" ? parseHex(hex) : hex);
}

function stepOf(path: Path, value: unknown): Step {
  const keys = fieldsAt(path, value, ["hex", "text", "wait"]);
  return within(path, () => {
    const bytes = bytesOf(keys, utf8);
    if (!bytes && keys.wait === undefined) {
      throw new TypeError("give hex, text or wait");
    }
    return { bytes, wait: checkTime("wait", keys.wait ?? DEFAULT_WAIT, 0) };
  });
}

function entryOf(
  path: Path,
  value: unknown,
  encode: Encode,
  list: NameList,
): Entry {
  const { ask, when, separator, values } = fieldsAt(path, value, [
    "ask",
    "when",
    "values",
    "separator",
  ]);
  const own = new NameList();
  const hasValues = values !== undefined || (ask ?? when) === undefined;
  const named = hasValues ? namedValues([...path, "values"], values) : [];
  return {
    ask: ask === undefined ? undefined : askOf([...path, "ask"], ask),
    when: when === undefined
      ? undefined
      : whenOf([...path, "when"], when, encode),
    separator: separator === undefined
      ? undefined
      : within(path, () => checkWords("separator", separator)),
    values: named.map(([name, keys, place]) => {
      const reader = within(place, () => valueReader(name, keys, place));
      own.add(place, reader.names, undefined, true);
      list.add(place, reader.names, reader.unit);
      return reader;
    }),
  };
}

function askOf(path: Path, value: unknown): Uint8Array {
  const keys = fieldsAt(path, value, ["hex", "text"]);
  const bytes = within(path, () => bytesOf(keys, utf8));
  if (bytes) return bytes;
  throw new Mistake(path, "give hex or text");
}

function whenOf(
  path: Path,
  value: unknown,
  encode: Encode,
): (content: Content) => boolean {
  if (!Array.isArray(value)) return conditionOf(path, value, encode);
  if (value.length === 0) {
    throw new Mistake(path, "give at least one condition");
  }
  const all = value.map((item, i) => conditionOf([...path, i], item, encode));
  return (content) => all.every((holds) => holds(content));
}

function conditionOf(
  path: Path,
  value: unknown,
  encode: Encode,
): (content: Content) => boolean {
  const keys = fieldsAt(path, value, ["hex", "text", "at", "length"]);
  return within(path, () => {
    const pattern = bytesOf(keys, encode);
    if (!pattern && (keys.length === undefined || keys.at !== undefined)) {
      throw new TypeError("give hex or text, or else only a length");
    }
    const at = checkInteger("at", keys.at ?? 0, 0);
    const length = keys.length === undefined
      ? undefined
      : checkInteger("length", keys.length, 1);
    return (content) =>
      (length === undefined || content.length === length) &&
      (!pattern || startsWith(content.bytes, pattern, at));
  });
}
