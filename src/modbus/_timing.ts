/** Times on a serial line, in milliseconds. On other ports they are 0. */
import { type Port, SerialPort } from "../port/mod.ts";
import { characterBits } from "../util/wire_time.ts";

/** The specification's character. Devices count by it even at 8N1, which has 10. */
const CHARACTER_BITS = 11;

/** How long this many characters take, at most. */
export function wireTime(port: Port, characters: number): number {
  if (!(port instanceof SerialPort)) return 0;
  const bits = Math.max(characterBits(port.settings), CHARACTER_BITS);
  return characters * bits * 1000 / port.settings.baudRate;
}

/** The silence that separates two RTU frames. */
export function frameGap(port: Port): number {
  return port instanceof SerialPort ? Math.max(wireTime(port, 3.5), 1.75) : 0;
}
