import { hexDigits } from "../../util/hex.ts";
import { describePayload } from "../_payload.ts";
import { RECEIVER_COLUMNS, RECEIVER_UNITS } from "../_receiver.ts";
import { isWholeFrame, type Protocol } from "../protocol.ts";
import { ubxName } from "./_names.ts";
import { parseUbx } from "./parse_ubx.ts";
import { ubx, type UbxMessage } from "./ubx.ts";

export const UBX: Protocol<UbxMessage> = {
  name: "ubx",
  type: "ubx",
  aliases: ["ublox"],
  title: "UBX",
  summary: "u-blox receivers",
  framing: ubx,
  inAuto: true,
  contentEnd: () => -2,
  typeOf: (message) =>
    ubxName(message.classId, message.messageId) ?? numbersOf(message),
  describe: (message, _, type = numbersOf(message)) =>
    `${type}, ${describePayload(message.payload)}`,
  values: parseUbx,
  units: () => RECEIVER_UNITS,
  columns: RECEIVER_COLUMNS,
  takesHex: true,
  wrap,
};

function numbersOf({ classId, messageId }: UbxMessage): string {
  return `class ${hexDigits(classId, 2)} id ${hexDigits(messageId, 2)}`;
}

/** Takes a whole frame, or a class, an id and a payload. */
function wrap(typed: Uint8Array): Uint8Array {
  if (isWholeFrame(ubx(), typed)) return typed;
  const [classId, messageId] = typed;
  if (classId === 0xb5 && messageId === 0x62) {
    throw new Error(
      "this UBX frame has a wrong length or checksum; give only its class, " +
        "id and payload to have them filled in",
    );
  }
  if (typed.length < 2) throw new Error("UBX needs at least a class and an id");
  return ubx().encode({ classId, messageId, payload: typed.subarray(2) });
}
