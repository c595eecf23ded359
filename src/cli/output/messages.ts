import type { Frame } from "../../../mod.ts";
import { toHex } from "../../util/hex.ts";
import type { FramingChoice } from "../input/framings.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import { textShare } from "../../util/text_share.ts";
import {
  bytesToText,
  escapeText,
  toJson,
  withoutLineEnd,
} from "../../util/escape.ts";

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

/** The message's type within its protocol, such as "NAV-PVT". */
export function typeOf(
  choice: FramingChoice,
  { kind, message }: Message,
): string | undefined {
  return choice.kind === "module"
    ? undefined
    : findProtocol(kind)?.typeOf?.(message);
}

/** The message for a person, not escaped yet. `named` shows types by name. */
export function messageText(
  choice: FramingChoice,
  frame: Message,
  named: boolean,
): string {
  const { kind, message, bytes } = frame;
  const protocol = findProtocol(choice.kind === "auto" ? kind : choice.kind);
  if (protocol?.describe) {
    return protocol.describe(
      message,
      frame,
      named ? typeOf(choice, frame) : undefined,
    );
  }
  if (kind === "lines" && choice.kind !== "module") {
    return bytesToText(withoutLineEnd(bytes));
  }
  if (typeof message === "string") return message;
  if (!(message instanceof Uint8Array)) return toJson(message);
  return textShare(message) === 1 ? bytesToText(message) : toHex(message, " ");
}

/** One safe line for a person. */
export function describe(choice: FramingChoice, message: Message): string {
  return escapeText(messageText(choice, message, false));
}
