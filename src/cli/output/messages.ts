import type { Frame } from "../../../mod.ts";
import type {
  DsmrTelegram,
  MavlinkPacket,
  ModbusMessage,
  NmeaSentence,
  Rtcm3Message,
  UbxMessage,
} from "../../protocols/mod.ts";
import { plural } from "../../util/describe.ts";
import { hexDigits, toHex } from "../../util/hex.ts";
import { withoutLineEnd } from "../input/builtin_framings.ts";
import type { FramingChoice } from "../input/framings.ts";
import { describeModbus } from "../input/modbus_framing.ts";
import { textShare } from "../../util/text_share.ts";
import { bytesToText, escapeText, toJson } from "../../util/escape.ts";
import { rtcm3Name, ubxName } from "./message_names.ts";

/** A frame, and which of a framing's formats it has. */
export interface Message extends Frame<unknown> {
  kind: string;
  /** Set where both directions were heard. */
  direction?: "in" | "out";
}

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

function ubxNumbers({ classId, messageId }: UbxMessage): string {
  return `class ${hexDigits(classId, 2)} id ${hexDigits(messageId, 2)}`;
}

const TYPES: Record<string, (message: never) => string> = {
  nmea: ({ address }: NmeaSentence) => address,
  ubx: (message: UbxMessage) =>
    ubxName(message.classId, message.messageId) ?? ubxNumbers(message),
  rtcm3: ({ type }: Rtcm3Message) => `${type} ${rtcm3Name(type) ?? ""}`.trim(),
  mavlink: ({ messageId }: MavlinkPacket) => `#${messageId}`,
};

/** The message's type within its protocol, such as "NAV-PVT". */
export function typeOf(
  choice: FramingChoice,
  { kind, message }: Message,
): string | undefined {
  return choice.kind === "module" ? undefined : TYPES[kind]?.(message as never);
}

/** `type` replaces the message's numbers. */
type Describe = (message: never, wire: Uint8Array, type?: string) => string;

const BY_KIND: Record<string, Describe> = {
  lines: (text: string, wire) =>
    text.includes("\ufffd") ? bytesToText(withoutLineEnd(wire)) : text,
  nmea: (_: NmeaSentence, wire) => bytesToText(withoutLineEnd(wire)),
  ubx: (message: UbxMessage, _, type = ubxNumbers(message)) =>
    `${type}, ${payloadSummary(message.payload)}`,
  rtcm3: (message: Rtcm3Message, _, type = `type ${message.type}`) =>
    `${type}, ${payloadSummary(message.payload)}`,
  dsmr: ({ header, lines }: DsmrTelegram) => [`/${header}`, ...lines].join(" "),
  mavlink: ({ systemId, componentId, messageId, payload }: MavlinkPacket) =>
    `${systemId}/${componentId} #${messageId}, ${payloadSummary(payload)}`,
};

/** The message for a person, not escaped yet. `named` shows types by name. */
export function messageText(
  choice: FramingChoice,
  frame: Message,
  named: boolean,
): string {
  const { kind, message, bytes } = frame;
  if (choice.kind === "modbus") {
    return describeModbus(kind, message as ModbusMessage);
  }
  if (choice.kind !== "module" && kind in BY_KIND) {
    const type = named ? typeOf(choice, frame) : undefined;
    return BY_KIND[kind](message as never, bytes, type);
  }
  if (typeof message === "string") return message;
  if (!(message instanceof Uint8Array)) return toJson(message);
  return textShare(message) === 1 ? bytesToText(message) : toHex(message, " ");
}

/** One safe line for a person. */
export function describe(choice: FramingChoice, message: Message): string {
  return escapeText(messageText(choice, message, false));
}
