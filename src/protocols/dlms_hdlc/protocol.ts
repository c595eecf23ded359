import { isWholeFrame, type Protocol } from "../protocol.ts";
import { dlmsHdlc } from "./dlms_hdlc.ts";

export const DLMS_HDLC: Protocol<Uint8Array> = {
  name: "dlmsHdlc",
  type: "dlmsHdlc",
  aliases: ["dlms"],
  title: "DLMS",
  summary: "smart meters with a HAN port",
  framing: dlmsHdlc,
  inAuto: true,
  contentEnd: () => -3,
  usualMode: "8E1",
  takesHex: true,
  wrap: (typed) =>
    isWholeFrame(dlmsHdlc(), typed) ? typed : dlmsHdlc().encode(typed),
};
