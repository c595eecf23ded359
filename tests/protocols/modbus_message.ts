import { hex } from "../support/bytes.ts";

/** `digits` are the function code and the data. */
export function message(digits, unit = 1) {
  const pdu = hex(digits);
  return { unit, functionCode: pdu[0], data: pdu.slice(1) };
}
