/** Facts of the Web Serial API, for the code on both sides of it. */

/** The settings that Web Serial has. */
export const WEB_SERIAL_CHOICES = {
  dataBits: [7, 8],
  stopBits: [1, 2],
  parity: ["none", "even", "odd"],
  flowControl: ["none", "hardware"],
} as const;

/** The name of the `DOMException` with which Web Serial reports each line error. */
export const LINE_ERROR_NAMES = {
  breaks: "BreakError",
  overrun: "BufferOverrunError",
  framing: "FramingError",
  parity: "ParityError",
} as const;
