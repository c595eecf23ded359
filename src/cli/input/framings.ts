import { basename, extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import {
  cobs,
  delimited,
  fixedLength,
  type Framing,
  hdlc,
  idleGap,
  type IntegerType,
  lengthPrefixed,
  oneOf,
  slip,
} from "../../../mod.ts";
import {
  ardupilotCrcExtra,
  dlmsHdlc,
  dsmr,
  mavlink,
  modbusBus,
  nmea,
  rtcm3,
  ubx,
} from "../../protocols/mod.ts";
import { wholeNumber } from "../arguments.ts";
import { fileError, messageOf, UsageError } from "../errors.ts";
import { definitions } from "../help.ts";
import { either, nearest } from "../../util/words.ts";
import { anyLines, rawRows } from "./builtin_framings.ts";
import { loadDescription } from "./description_file.ts";
import { parseHex } from "../../capture/hex_reader.ts";

type AnyFraming = Framing<unknown, never>;

/** What a --framing value stands for. */
export interface FramingChoice {
  /** A built-in framing's name without its setting, or "module". */
  kind: string;
  /** What the output calls it: the kind, or a module's file name. */
  name: string;
  framing: AnyFraming;
}

/**
 * On a live line, this many milliseconds of silence give up a false sync, which
 * would otherwise hold back the frames behind it. Adapters and networks pause
 * inside a frame, but not for so long.
 */
const LIVE_IDLE = 500;
const LENGTH_TYPES = "u8 u16be u16le u24be u24le u32be u32le varint".split(" ");

type Timing = { idle?: number };

const PLAIN: Record<string, (timing: Timing) => AnyFraming> = {
  lines: anyLines,
  raw: rawRows,
  slip: () => slip(),
  cobs: () => cobs(),
  hdlc: () => hdlc(),
  nmea: () => nmea({ shareBuffer: true }),
  ubx,
  rtcm3,
  dsmr: () => dsmr(),
  dlmsHdlc,
  modbus: modbusBus,
  mavlink: (timing) => mavlink({ crcExtra: ardupilotCrcExtra, ...timing }),
  auto: (timing) =>
    oneOf({
      nmea: nmea(),
      ubx: ubx(),
      rtcm3: rtcm3(),
      dsmr: dsmr(),
      dlmsHdlc: dlmsHdlc(),
    }, { ...timing, shareBuffer: true }),
};

const WITH_SETTING: Record<
  string,
  { example: string; make(setting: string): AnyFraming }
> = {
  delimiter: { example: "0d0a", make: (hex) => delimited(parseHex(hex)) },
  length: {
    example: "u16be",
    make(type) {
      if (LENGTH_TYPES.includes(type)) {
        return lengthPrefixed(type as IntegerType);
      }
      throw new UsageError(`the type must be ${either(LENGTH_TYPES)}`);
    },
  },
  fixed: {
    example: "16",
    make: (length) => fixedLength(wholeNumber("N", length, 1, 2 ** 24)),
  },
  idle: {
    example: "50",
    make: (gap) => idleGap(wholeNumber("MS", gap, 1, 2 ** 31 - 1)),
  },
};

/** For shells to offer; one that ends in a colon needs a setting. */
export const FRAMING_NAMES: string[] = [
  ...Object.keys(PLAIN),
  ...Object.keys(WITH_SETTING).map((kind) => `${kind}:`),
];

export const FRAMING_HELP: string[] = [
  "A FRAMING is one of:",
  definitions([
    ["lines", "text, ended by LF, CRLF or CR"],
    ["nmea, ubx, rtcm3", "satellite receivers"],
    ["dsmr, dlmsHdlc", "smart meters"],
    ["auto", "those five protocols at once"],
    ["modbus", "Modbus RTU, requests and replies"],
    ["mavlink", "drones: MAVLink 1 and 2, in ArduPilot's dialect"],
    ["slip, cobs, hdlc", "stuffed frames"],
    ["delimiter:HEX", "what lies between these bytes, as in delimiter:0d0a"],
    ["length:TYPE", `a length, then that many bytes: ${either(LENGTH_TYPES)}`],
    ["fixed:N", "N bytes each"],
    ["idle:MS", "what arrives between silences of MS milliseconds"],
    ["raw", "every byte, in rows"],
    ["FILE.json", 'a description, as "baudwire infer --json" prints it'],
    ["./FILE.ts", "a module whose default export is a Framing"],
  ]),
];

/** `live` says that the input's silences are real. */
export async function chooseFraming(
  spec: string,
  live: boolean,
): Promise<FramingChoice> {
  const [name, ...settings] = spec.split(":");
  const names = [...Object.keys(PLAIN), ...Object.keys(WITH_SETTING)];
  const kind = names.find((n) => n.toLowerCase() === name.toLowerCase());
  const timing = live ? { idle: LIVE_IDLE } : {};
  if (kind === undefined) {
    if (/\.json$/i.test(spec)) return await loadDescription(spec, timing);
    if (/[/\\]|\.[cm]?[jt]s$/.test(spec)) return await loadModule(spec);
    const near = nearest(name, names);
    throw new UsageError(
      `"${spec}" is not a framing; ` +
        (near
          ? `did you mean ${near}?`
          : `use ${
            either([...names, "the path of a module or a description"])
          }`),
    );
  }
  if (kind in PLAIN) {
    if (settings.length > 0) {
      throw new UsageError(`The framing ${kind} takes no setting`);
    }
    const framing = PLAIN[kind](timing);
    return { kind, name: kind, framing };
  }
  const { example, make } = WITH_SETTING[kind];
  const setting = settings.join(":");
  if (setting === "") {
    throw new UsageError(
      `The framing ${kind} needs a setting, as in ${kind}:${example}`,
    );
  }
  try {
    return { kind, name: kind, framing: make(setting) };
  } catch (error) {
    throw new UsageError(`Cannot use --framing ${spec}: ${messageOf(error)}`);
  }
}

async function loadModule(path: string): Promise<FramingChoice> {
  const action = `Cannot load the framing ${path}`;
  let framing;
  try {
    await Deno.stat(path);
  } catch (error) {
    const { message } = fileError(action, error);
    throw error instanceof Deno.errors.NotFound
      ? new UsageError(message)
      : new Error(message);
  }
  try {
    // Hidden from `deno publish`, which warns of an import that it cannot follow.
    const importModule = new Function("url", "return import(url)");
    framing = (await importModule(pathToFileURL(resolve(path)).href)).default;
  } catch (error) {
    throw new Error(`${action}: ${withoutSource(messageOf(error))}`);
  }
  // Not instanceof: the module may import another copy of this package.
  const methods = [framing?.detailed, framing?.skipErrors, framing?.encode];
  if (methods.some((method) => typeof method !== "function")) {
    throw new UsageError(
      `${action}: its default export is not a Framing; ` +
        'end it with a line such as "export default packets({ ... })"',
    );
  }
  return { kind: "module", name: basename(path, extname(path)), framing };
}

/** Deno follows a module's error with coloured source lines. */
function withoutSource(message: string): string {
  // deno-lint-ignore no-control-regex
  const [first, ...rest] = message.replace(/\x1b\[[\d;]*m/g, "").split("\n");
  const place = rest.find((line) => /^\s+at \S+:\d+:\d+$/.test(line));
  return place ? `${first} ${place.trim()}` : first;
}
