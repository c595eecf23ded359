import type { Frame } from "../../../mod.ts";
import type {
  ModbusMessage,
  NmeaSentence,
  UbxMessage,
} from "../../protocols/mod.ts";
import type { Arguments, Option } from "../arguments.ts";
import { withoutLineEnd } from "../input/builtin_framings.ts";
import type { FramingChoice } from "../input/framings.ts";
import { describeModbus } from "../input/modbus_framing.ts";
import { plural } from "../words.ts";
import { hexDigits, textShare, toHex } from "./bytes.ts";
import { timeOfDay } from "./clock.ts";
import { escapeBytes, escapeText, toJson } from "./escape.ts";
import { type Output, STYLE } from "./output.ts";

/** A frame, and which of a framing's formats it has. */
export interface Message extends Frame<unknown> {
  kind: string;
}

export const VIEW_OPTIONS: Record<string, Option> = {
  json: { help: "print one JSON object for each message" },
  hex: { help: "print each message's wire bytes in hex" },
  skipped: { help: "report each run of skipped bytes, and why" },
};

/** Unwraps the messages of a `oneOf`. */
export function toMessage(
  choice: FramingChoice,
  frame: Frame<unknown>,
): Message {
  const { bytes, offset, time } = frame;
  const { kind, message } = isTagged(frame.message)
    ? frame.message
    : { kind: choice.name, message: frame.message };
  return { kind, message, bytes, offset, time };
}

function isTagged(value: unknown): value is { kind: string; message: unknown } {
  return typeof value === "object" && value !== null && "kind" in value &&
    typeof value.kind === "string" && "message" in value &&
    Object.keys(value).length === 2;
}

function payloadSummary(payload: Uint8Array): string {
  const shown = toHex(payload.subarray(0, 12), " ");
  return plural(payload.length, "byte") + (shown && `: ${shown}`) +
    (payload.length > 12 ? " ..." : "");
}

const BY_KIND: Record<string, (message: never, wire: Uint8Array) => string> = {
  lines: (text: string, wire) =>
    text.includes("\ufffd")
      ? escapeBytes(withoutLineEnd(wire))
      : escapeText(text),
  nmea: (_: NmeaSentence, wire) => escapeBytes(withoutLineEnd(wire)),
  ubx: ({ classId, messageId, payload }: UbxMessage) =>
    `class ${hexDigits(classId, 2)} id ${hexDigits(messageId, 2)}, ` +
    payloadSummary(payload),
  rtcm3: ({ type, payload }: { type: number; payload: Uint8Array }) =>
    `type ${type}, ${payloadSummary(payload)}`,
  dsmr: ({ header, lines }: { header: string; lines: string[] }) =>
    escapeText([`/${header}`, ...lines].join(" ")),
};

/** One safe line for a person. */
export function describe(
  choice: FramingChoice,
  { kind, message, bytes }: Message,
): string {
  if (choice.kind === "modbus") {
    return describeModbus(kind, message as ModbusMessage);
  }
  if (choice.kind !== "module" && kind in BY_KIND) {
    return BY_KIND[kind](message as never, bytes);
  }
  if (typeof message === "string") return escapeText(message);
  if (!(message instanceof Uint8Array)) return toJson(message);
  return textShare(message) === 1 ? escapeBytes(message) : toHex(message, " ");
}

/** Prints messages as --json and --hex ask; `time` is for live input. */
export function messagePrinter(
  choice: FramingChoice,
  args: Arguments,
  out: Output,
): (message: Message, time?: Date) => void {
  if (args.has("json")) {
    return ({ kind, offset, bytes, message }, time) =>
      out.write(toJson({ kind, offset, hex: bytes, message, time }) + "\n");
  }
  const inHex = args.has("hex");
  return (message, time) => {
    let line = time ? `${out.paint(STYLE.dim, timeOfDay(time))} ` : "";
    if (inHex) return out.write(`${line}${toHex(message.bytes, " ")}\n`);
    if (message.kind !== choice.name) {
      const width = choice.kind === "modbus" ? "request".length : 5;
      line += `${
        out.paint(STYLE.cyan, escapeText(message.kind).padEnd(width))
      } `;
    }
    out.write(`${line}${describe(choice, message)}\n`);
  };
}
