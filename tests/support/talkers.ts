/** What different devices send, as their message number `n`. */
import { nmea, ubx } from "../../src/protocols/mod.ts";
import { utf8 } from "./bytes.ts";
import { Random } from "./random.ts";

const payload = (n) => new Random(n + 1).bytes(6 + n % 7);
const text = (n) => utf8(`t=${20 + n % 9}.${n % 10} rh=${40 + n % 13}\r\n`);

/** Each has the `framing` and `mode` that `probe` should find. */
export const TALKERS = {
  text: { framing: "lines", mode: "8N1", message: text },
  "7E1": { framing: "lines", mode: "7E1", message: text },
  nmea: {
    framing: "nmea",
    mode: "8N1",
    message: (n) =>
      nmea().encode({
        address: "GPGLL",
        fields: [`49${10 + n % 50}.45`, "N", "12311.12", "W", "225444", "A"],
      }),
  },
  ubx: {
    framing: "ubx",
    mode: "8N1",
    message: (n) =>
      ubx().encode({ classId: 1, messageId: 2, payload: payload(n) }),
  },
  packets: {
    framing: "raw",
    mode: "8N1",
    message(n) {
      const body = [0xaa, 0x55, payload(n).length, ...payload(n)];
      return Uint8Array.of(...body, body.reduce((sum, byte) => sum + byte));
    },
  },
};
