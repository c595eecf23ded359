import type { Framing } from "../../../../mod.ts";
import { nmea, rtcm3, ubx } from "../../../protocols/mod.ts";
import type { Arguments } from "../../arguments.ts";
import { LINE_ENDS } from "../../connection.ts";
import { messageOf, UsageError } from "../../errors.ts";
import type { FramingChoice } from "../../input/framings.ts";
import { parseHex } from "../../../capture/hex_reader.ts";
import { findProtocol } from "../../../protocols/catalog.ts";

/** These framings only read; what they send is the message and a line end. */
const UNWRAPPED = ["lines", "raw", "idle", "auto", "dsmr"];
/** These can tell by sync and checksum that a message is a whole frame. */
const CHECKED = ["nmea", "ubx", "rtcm3", "dlmsHdlc", "mavlink"];

const encoder = new TextEncoder();

/** The wire bytes for the MESSAGE of `send`. */
export function encodeRequest(
  text: string,
  choice: FramingChoice,
  args: Arguments,
): Uint8Array {
  const { kind } = choice;
  const inHex = args.has("input-hex") || kind === "modbus";
  const unwrapped = UNWRAPPED.includes(kind);
  const eol = args.choice("eol", LINE_ENDS) ??
    (unwrapped && !inHex ? "\n" : "");
  try {
    const body = inHex ? parseHex(text) : encoder.encode(text);
    const bytes = Uint8Array.from([...body, ...encoder.encode(eol)]);
    if (unwrapped) return bytes;
    if (kind === "modbus") {
      return findProtocol(kind)!.wrap!(bytes, nmea() as never);
    }
    const framing = choice.framing as Framing<unknown, unknown>;
    if (kind === "module") {
      return encodeForModule(framing, inHex ? undefined : text + eol, bytes);
    }
    if (CHECKED.includes(kind) && isWholeFrame(framing, bytes)) return bytes;
    if (kind === "mavlink") {
      throw new Error(
        "give a whole MAVLink frame with its checksum, and --input-hex",
      );
    }
    if (kind === "nmea") return encodeSentence(new TextDecoder().decode(body));
    if (kind === "rtcm3") return rtcm3().encode({ payload: bytes });
    return kind === "ubx" ? encodeUbx(bytes) : framing.encode(bytes);
  } catch (error) {
    // A framing's refusal is a whole sentence already.
    const why = messageOf(error);
    throw new UsageError(
      why.startsWith("Cannot ") ? why : `Cannot send MESSAGE: ${why}`,
    );
  }
}

function isWholeFrame(
  framing: Framing<unknown, unknown>,
  bytes: Uint8Array,
): boolean {
  const [frame] = framing.raw().skipErrors().decode(bytes);
  return frame?.length === bytes.length;
}

/** Adds the "$" and the checksum where they are missing. */
function encodeSentence(text: string): Uint8Array {
  if (/\*[\dA-F]{2}$/i.test(text)) {
    return encoder.encode(text.replace(/^[$!]?/, (s) => s || "$") + "\r\n");
  }
  const [address, ...fields] = text.replace(/^[$!]/, "").split(",");
  return nmea().encode({ start: text[0] === "!" ? "!" : "$", address, fields });
}

function encodeUbx(bytes: Uint8Array): Uint8Array {
  const [classId, messageId] = bytes;
  if (classId === 0xb5 && messageId === 0x62) {
    throw new Error(
      "this UBX frame has a wrong length or checksum; give only its class, " +
        "id and payload to have them filled in",
    );
  }
  if (bytes.length < 2) throw new Error("UBX needs at least a class and an id");
  return ubx().encode({ classId, messageId, payload: bytes.subarray(2) });
}

/** A module may write objects, text or bytes, and cannot be asked which. */
function encodeForModule(
  framing: Framing<unknown, unknown>,
  text: string | undefined,
  bytes: Uint8Array,
): Uint8Array {
  const attempts: (() => unknown)[] = [];
  if (text?.startsWith("{")) attempts.push(() => JSON.parse(text));
  if (text !== undefined) attempts.push(() => text);
  attempts.push(() => bytes);
  let failure;
  for (const message of attempts) {
    try {
      return framing.encode(message());
    } catch (error) {
      failure = error;
    }
  }
  if (isWholeFrame(framing, bytes)) return bytes;
  throw failure;
}
