import type { Framing } from "../../framing/mod.ts";
import { isWholeFrame } from "../../protocols/protocol.ts";
import { concat } from "../../util/bytes.ts";
import type { Arguments } from "../arguments.ts";
import { LINE_ENDS } from "../connection.ts";
import { messageOf, UsageError } from "../errors.ts";
import type { Format } from "./format.ts";

const encoder = new TextEncoder();

/** The wire bytes for a MESSAGE that a user typed, as --eol and --input-hex say. */
export async function encodeRequest(
  typed: string | Uint8Array,
  format: Format,
  args: Arguments,
): Promise<Uint8Array> {
  const { wrap, takesHex } = format.meaning;
  const inHex = args.has("input-hex") || takesHex;
  const eol = args.choice("eol", LINE_ENDS) ?? (wrap || inHex ? "" : "\n");
  try {
    const plain = typeof typed === "string" ? encoder.encode(typed) : typed;
    const body = inHex ? await readHex(plain) : plain;
    // In a binary protocol, a line end would become data.
    const bytes = takesHex ? body : concat([body, encoder.encode(eol)]);
    if (!wrap) return bytes;
    const framing = format.framing(true) as Framing<unknown, unknown>;
    return format.isCustom
      ? encodeCustom(framing, bytes, !inHex)
      : wrap(bytes, framing);
  } catch (error) {
    // A framing's refusal is a whole sentence already.
    const why = messageOf(error);
    throw new UsageError(
      why.startsWith("Cannot ") ? why : `Cannot send MESSAGE: ${why}`,
    );
  }
}

async function readHex(typed: Uint8Array): Promise<Uint8Array> {
  const { parseHex } = await import("../../capture/hex_reader.ts");
  return parseHex(new TextDecoder().decode(typed));
}

/** A user's framing may write objects, text or bytes, and cannot be asked which. */
function encodeCustom(
  framing: Framing<unknown, unknown>,
  bytes: Uint8Array,
  mayBeText: boolean,
): Uint8Array {
  const text = new TextDecoder().decode(bytes);
  const attempts: (() => unknown)[] = [() => bytes];
  if (mayBeText) attempts.unshift(() => text);
  if (mayBeText && text[0] === "{") attempts.unshift(() => JSON.parse(text));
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
