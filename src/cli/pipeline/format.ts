import type { Framing, FramingOptions } from "../../framing/mod.ts";
import { bytesToText, withoutLineEnd } from "../../util/escape.ts";
import type { Arguments, Option } from "../arguments.ts";
import { anyLines } from "./builtin_framings.ts";
import type { DeviceUse } from "./device.ts";
import type { Meaning } from "./message.ts";

export type AnyFraming = Framing<unknown, never>;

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
  /** `meaning`, and those of any `members`. */
  meanings: Meaning[];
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

export const LINES: Meaning = {
  describe: (text: string, { bytes }) =>
    text.includes("\ufffd") ? bytesToText(withoutLineEnd(bytes)) : text,
};

/** `fallback` says what it is without the option. The help lists the choices. */
export function framingOption(fallback: string): Option {
  return { short: "f", value: "FRAMING", help: `default ${fallback}` };
}

export const MODBUS_MODES = ["rtu", "ascii", "tcp"] as const;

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
    choices: MODBUS_MODES,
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

/** The format of --device or --framing; or else "auto" with --values, or `fallback`. */
export async function chooseFormat(
  args: Arguments,
  fallback = "lines",
): Promise<Format> {
  if (!args.has("device")) {
    const spec = args.text("framing") ??
      (args.has("values") ? "auto" : fallback);
    // Plain lines start sooner without the other framings.
    const choice = spec === "lines"
      ? { name: spec, make: anyLines, meaning: LINES }
      : await (await import("./framings.ts")).choose(spec);
    return formatOf(choice, args);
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
    meanings,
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
