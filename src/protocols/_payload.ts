import { plural } from "../util/describe.ts";
import { toHex } from "../util/hex.ts";

const SHOWN = 12;

/** As in "2 bytes: 06 01". */
export function describePayload(payload: Uint8Array): string {
  const shown = toHex(payload.subarray(0, SHOWN), " ");
  return plural(payload.length, "byte") + (shown && `: ${shown}`) +
    (payload.length > SHOWN ? " ..." : "");
}
