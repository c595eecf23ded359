import {
  cobs,
  delimited,
  fixedLength,
  type Framing,
  type FramingOptions,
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
import { bytesToText, withoutLineEnd } from "../../util/escape.ts";
import { either, nearest } from "../../util/words.ts";
import { type Arguments, type Option, wholeNumber } from "../arguments.ts";
import { messageOf, UsageError } from "../errors.ts";
import { definitions } from "../help.ts";
import { anyLines, rawRows } from "../input/builtin_framings.ts";
import type { DeviceUse } from "./device.ts";
import type { Meaning } from "./message.ts";

type AnyFraming = Framing<unknown, never>;

/** What a --framing stands for. */
export interface Choice {
  /** What the output calls it: a built-in name, or a file's name. */
  name: string;
  make(timing: FramingOptions): AnyFraming;
  meaning: Meaning;
  /** The meanings of a `oneOf`'s members, by their kinds. */
  members?: Map<string, Meaning>;
  /** It is the user's own, from a module or a description. */
  isCustom?: boolean;
  device?: DeviceUse;
}

/** How the command makes messages of bytes, and what they mean. */
export interface Format extends Omit<Choice, "make"> {
  /** `hasTimes` says that the input's silences are those of a line. */
  framing(hasTimes: boolean): AnyFraming;
  /** The messages are plain lines of text. */
  isLines: boolean;
  isRaw: boolean;
  /** Some of its messages are text whose CRLFs an editor may have changed. */
  isText: boolean;
  hasValues: boolean;
  /** --values or --device asks for them. */
  showsValues: boolean;
  /** The format for a recording that was made at this address. */
  at(address: string): Format;
  /** A line's wire bytes are shown, so its LF is worth waiting for. */
  keepsLineEnds: boolean;
}

/**
 * On a live line, this many milliseconds of silence give up a false sync, which
 * would otherwise hold back the frames behind it. Adapters and networks pause
 * inside a frame, but not for so long.
 */
const LIVE_IDLE = 500;
const LENGTH_TYPES = "u8 u16be u16le u24be u24le u32be u32le varint".split(" ");
const IN_AUTO = CATALOG.filter(({ inAuto }) => inAuto);

export const LINES: Meaning = {
  describe: (text: string, { bytes }) =>
    text.includes("\ufffd") ? bytesToText(withoutLineEnd(bytes)) : text,
};
/** `send` gives the bytes to the framing's encoder. */
export const ENCODED: Meaning = {
  wrap: (bytes, framing) => framing.encode(bytes),
};

/** Typed hex. Its reader is large, and most commands start without it. */
export async function readHex(text: string): Promise<Uint8Array> {
  return (await import("../../capture/hex_reader.ts")).parseHex(text);
}

/** The framings that are no protocol. `setting` is its name and an example. */
const GENERAL: Record<string, {
  summary: string;
  setting?: [string, string];
  meaning?: Meaning;
  make(setting: string): AnyFraming | Promise<AnyFraming>;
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
    make: async (hex) => delimited(await readHex(hex)),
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
    make: (gap) => idleGap(wholeNumber("MS", gap, 1, 2 ** 31 - 1)),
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

/** `fallback` says what it is without the option. */
export function framingOption(fallback: string): Option {
  return {
    short: "f",
    value: "FRAMING",
    // One that ends in a colon needs a setting.
    choices: NAMES.map((name) => GENERAL[name]?.setting ? `${name}:` : name),
    help: `default ${fallback}`,
  };
}

export const MODBUS_MODES = { rtu: "rtu", ascii: "ascii", tcp: "tcp" } as const;

/** For the commands that only listen. */
export const DEVICE_OPTIONS: Record<string, Option> = {
  device: {
    value: "FILE",
    help: "a device file, which sets the framing and names the values",
  },
  unit: {
    short: "u",
    value: "N",
    help: "the Modbus unit of --device; default 1",
  },
  protocol: {
    value: "MODE",
    choices: Object.keys(MODBUS_MODES),
    help: "the Modbus of --device: rtu, ascii or tcp; default tcp on " +
      "tcp://, and else rtu",
  },
};

/** For the commands that use `readPort`. */
export const FORMAT_OPTIONS: Record<string, Option> = {
  framing: framingOption("lines"),
  ...DEVICE_OPTIONS,
  every: { value: "MS", help: "how often to ask the --device; default 1s" },
};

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

/** The format of --device or --framing; or else "auto" with --values, or `fallback`. */
export async function chooseFormat(
  args: Arguments,
  fallback = "lines",
): Promise<Format> {
  if (!args.has("device")) {
    const spec = args.text("framing") ??
      (args.has("values") ? "auto" : fallback);
    return formatOf(await choose(spec), args);
  }
  if (args.has("framing")) {
    throw new UsageError("--device sets the framing; leave out --framing");
  }
  const { useDevice } = await import("../input/device_file.ts");
  const { deviceChoice } = await import("./device.ts");
  const device = (await useDevice(args))!;
  return formatOf(deviceChoice(device, args, args.operands[0]), args);
}

function formatOf({ make, ...choice }: Choice, args: Arguments): Format {
  const { device } = choice;
  const meanings = [choice.meaning, ...choice.members?.values() ?? []];
  const isLines = choice.meaning === LINES;
  const showsWire = ["hex", "json", "csv", "raw"].some((f) => args.has(f));
  const hasValues = !!device || meanings.some(({ values }) => values);
  const format: Format = {
    ...choice,
    // No message is changed or kept for long, so none needs its own bytes.
    framing: (hasTimes) =>
      make({ shareBuffer: true, ...hasTimes && { idle: LIVE_IDLE } }),
    isLines,
    isRaw: choice.name === "raw" && !choice.isCustom,
    isText: meanings.some(({ isText }) => isText),
    hasValues,
    showsValues: hasValues &&
      (args.has("values") || !!device && !args.has("hex")),
    keepsLineEnds: isLines && showsWire,
    at: (address) => device ? formatOf(device.at(address), args) : format,
  };
  return format;
}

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

async function choose(spec: string): Promise<Choice> {
  const [, word, setting] = /^([^:]*)(?::(.*))?$/s.exec(spec)!;
  const protocol = findProtocol(word);
  const name = protocol?.name ?? word.toLowerCase();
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
    const framing = await general.make(setting);
    return { name, make: () => framing, meaning: general.meaning ?? ENCODED };
  } catch (error) {
    throw new UsageError(`Cannot use --framing ${spec}: ${messageOf(error)}`);
  }
}
