import { describePayload } from "../_payload.ts";
import { isWholeFrame, type Protocol } from "../protocol.ts";
import { rtcm3Name } from "./_names.ts";
import { rtcm3, type Rtcm3Message } from "./rtcm3.ts";

export const RTCM3: Protocol<Rtcm3Message> = {
  name: "rtcm3",
  type: "rtcm3",
  aliases: ["rtcm"],
  title: "RTCM 3",
  summary: "corrections for satellite receivers",
  framing: rtcm3,
  inAuto: true,
  contentEnd: () => -3,
  typeOf: ({ type }) => `${type} ${rtcm3Name(type) ?? ""}`.trim(),
  describe: (message, _, type = `type ${message.type}`) =>
    `${type}, ${describePayload(message.payload)}`,
  takesHex: true,
  wrap: (typed) =>
    isWholeFrame(rtcm3(), typed) ? typed : rtcm3().encode({ payload: typed }),
};
