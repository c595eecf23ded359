/** The names that --framing takes. */
import { parseHex } from "../../capture/hex_reader.ts";
import {
  cobs,
  delimited,
  fixedLength,
  hdlc,
  idleGap,
  type IntegerType,
  lengthPrefixed,
  oneOf,
  slip,
} from "../../framing/mod.ts";
import {
  CATALOG,
  findProtocol,
  type Protocol,
} from "../../protocols/catalog.ts";
import { either, nearest } from "../../util/words.ts";
import { milliseconds, wholeNumber } from "../arguments.ts";
import { messageOf, UsageError } from "../errors.ts";
import { definitions } from "../help.ts";
import { anyLines, rawRows } from "./builtin_framings.ts";
import { type AnyFraming, type Choice, LINES } from "./format.ts";
import type { Meaning } from "./message.ts";

const LENGTH_TYPES = "u8 u16be u16le u24be u24le u32be u32le varint".split(" ");
const IN_AUTO = CATALOG.filter(({ inAuto }) => inAuto);

/** `send` gives the bytes to the framing's encoder. */
export const ENCODED: Meaning = {
  wrap: (bytes, framing) => framing.encode(bytes),
};

/** The framings that are no protocol. `setting` is its name and an example. */
const GENERAL: Record<string, {
  summary: string;
  setting?: [string, string];
  meaning?: Meaning;
  make(setting: string): AnyFraming;
}> = {
  lines: {
    summary: "text, ended by LF, CRLF or CR",
    meaning: LINES,
    make: anyLines,
  },
  slip: { summary: "SLIP frames", make: () => slip() },
  cobs: { summary: "COBS frames", make: () => cobs() },
  hdlc: { summary: "HDLC frames, as in PPP", make: () => hdlc() },
  delimiter: {
    summary: "what lies between these bytes, as in delimiter:0d0a",
    setting: ["HEX", "0d0a"],
    make: (hex) => delimited(parseHex(hex)),
  },
  length: {
    summary: `a length, then that many bytes: ${either(LENGTH_TYPES)}`,
    setting: ["TYPE", "u16be"],
    make(type) {
      if (LENGTH_TYPES.includes(type)) {
        return lengthPrefixed(type as IntegerType);
      }
      throw new UsageError(`the type must be ${either(LENGTH_TYPES)}`);
    },
  },
  fixed: {
    summary: "N bytes each",
    setting: ["N", "16"],
    make: (length) => fixedLength(wholeNumber("N", length, 1, 2 ** 24)),
  },
  idle: {
    summary: "what arrives between silences of MS milliseconds",
    setting: ["MS", "50"],
    meaning: {},
    make: (gap) => idleGap(milliseconds("MS", gap)),
  },
  raw: { summary: "every byte, in rows", meaning: {}, make: rawRows },
};

const AUTO: Choice = {
  name: "auto",
  make: (timing) =>
    oneOf(
      Object.fromEntries(IN_AUTO.map((one) => [one.name, one.framing({})])),
      timing,
    ),
  meaning: {},
  members: new Map(IN_AUTO.map((protocol) => [protocol.name, protocol])),
};

const NAMES = [
  "auto",
  ...CATALOG.map(({ name }) => name),
  ...Object.keys(GENERAL),
];

/** What a shell offers. One that ends in a colon needs a setting. */
export const FRAMING_CHOICES: string[] = NAMES
  .map((name) => GENERAL[name]?.setting ? `${name}:` : name);

export const FRAMING_HELP: string[] = [
  "A FRAMING is one of:",
  definitions([
    ["auto", `${IN_AUTO.map(({ name }) => name).join(", ")} at once`],
    ...CATALOG.map(({ name, summary }) => [name, summary]),
    ["nmea:optional", "NMEA, also without a checksum"],
    ...Object.entries(GENERAL).map(([name, { setting, summary }]) => [
      setting ? `${name}:${setting[0]}` : name,
      summary,
    ]),
    ["FILE.json", 'a description, as "baudwire infer --json" prints it'],
    ["./FILE.ts", "a module whose default export is a Framing"],
  ]),
];

/** A protocol, with the options that its framing gets besides the timing. */
export function protocolChoice(protocol: Protocol, options: object): Choice {
  return {
    name: protocol.name,
    // A slow line of text must not be cut at a pause.
    make: (timing) =>
      protocol.framing({
        ...protocol.isText ? { shareBuffer: true } : timing,
        ...options,
      }),
    meaning: protocol,
  };
}

export async function choose(spec: string): Promise<Choice> {
  const [, word, setting] = /^([^:]*)(?::(.*))?$/s.exec(spec.toLowerCase())!;
  const protocol = findProtocol(word);
  const name = protocol?.name ?? word;
  if (!NAMES.includes(name)) {
    if (/[/\\]|\.([cm]?[jt]s|json)$/i.test(spec)) {
      return (await import("./framing_file.ts")).loadFraming(spec);
    }
    const near = nearest(word, NAMES);
    const all = either([...NAMES, "the path of a module or a description"]);
    throw new UsageError(
      `"${spec}" is not a framing; ${
        near ? `did you mean ${near}?` : `use ${all}`
      }`,
    );
  }
  const general = GENERAL[name];
  const modes = protocol?.checksumModes;
  if (general?.setting && !setting) {
    throw new UsageError(
      `The framing ${name} needs a setting, as in ${name}:${
        general.setting[1]
      }`,
    );
  }
  if (setting !== undefined && !general?.setting && !modes?.includes(setting)) {
    throw new UsageError(
      modes
        ? `The setting of ${name} is for its checksum; use ${either(modes)}`
        : `The framing ${name} takes no setting`,
    );
  }
  if (protocol) return protocolChoice(protocol, { checksum: setting });
  if (!general) return AUTO;
  try {
    const framing = general.make(setting);
    return { name, make: () => framing, meaning: general.meaning ?? ENCODED };
  } catch (error) {
    throw new UsageError(`Cannot use --framing ${spec}: ${messageOf(error)}`);
  }
}
