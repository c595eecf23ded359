/** How long the frames of each public Modbus function are. */
import { crc16Step } from "../_crc16_step.ts";

/**
 * The length of a whole Modbus RTU frame, from its unit to its CRC. A function
 * gets the bytes from the frame's start, and returns 0 for "no frame here", or
 * `undefined` for "need more". So does NaN, as from a byte that has not come.
 */
export type ModbusLength = number | ((head: Uint8Array) => number | undefined);

/** The rules of one direction, by function code. */
export type ModbusLengths = Readonly<Record<number, ModbusLength>>;

/** The protocol's limit for a frame. */
export const MAX_FRAME = 256;
/** Unit, function code and CRC. */
export const MIN_FRAME = 4;

export function isLength(length: number): boolean {
  return Number.isInteger(length) && length >= MIN_FRAME;
}

/** A frame's length by `rules`: 0 for no frame, `undefined` for "need more". */
export function measure(
  head: Uint8Array,
  rules: ModbusLengths,
): number | undefined {
  if (head.length < 2) return undefined;
  const rule = rules[head[1]] ?? 0;
  const length = typeof rule === "number" ? rule : rule(head);
  if (length === undefined || Number.isNaN(length)) return undefined;
  return isLength(length) ? length : 0;
}

/** A byte at `offset` counts the bytes between itself and the CRC. */
function counted(offset: number): ModbusLength {
  return (head) =>
    head.length > offset ? offset + 1 + head[offset] + 2 : undefined;
}

/**
 * For frames that state no length: the first one, from `min` on and in steps of
 * `step`, that ends in its own CRC.
 */
function untilCrc(
  head: Uint8Array,
  min: number,
  step: number,
): number | undefined {
  const end = Math.min(head.length, MAX_FRAME);
  let crc = 0xFFFF;
  for (let length = 1; length <= end; length++) {
    crc = crc16Step(0xA001, crc, head[length - 1]);
    if (crc === 0 && length >= min && (length - min) % step === 0) {
      return length;
    }
  }
  return end === MAX_FRAME ? 0 : undefined;
}

const RETURN_QUERY_DATA = 0x00;
const MODBUS_PLUS_STATISTICS = 0x15;

/** One word follows the sub-function, but for two that carry any number. */
function diagnostics(head: Uint8Array): number | undefined {
  if (head.length < 4) return undefined;
  const sub = head[2] << 8 | head[3];
  return sub === RETURN_QUERY_DATA || sub === MODBUS_PLUS_STATISTICS
    ? untilCrc(head, 8, 2)
    : 8;
}

const CANOPEN = 0x0D;
const DEVICE_IDENTIFICATION = 0x0E;

/** Function 0x2B, whose third byte says what it carries. */
function encapsulated(
  identification: (head: Uint8Array) => number | undefined,
): ModbusLength {
  return (head) => {
    if (head.length < 3) return undefined;
    if (head[2] === DEVICE_IDENTIFICATION) return identification(head);
    return head[2] === CANOPEN ? untilCrc(head, 5, 1) : 0;
  };
}

/** A count at offset 7, then that many objects: id, length, value. */
function identificationObjects(head: Uint8Array): number | undefined {
  if (head.length < 8) return undefined;
  let at = 8;
  for (let left = head[7]; left > 0; left--) {
    if (at + 4 > MAX_FRAME) return 0;
    if (head.length < at + 2) return undefined;
    at += 2 + head[at + 1];
  }
  return at + 2;
}

function fifoQueue(head: Uint8Array): number | undefined {
  return head.length < 4 ? undefined : 4 + (head[2] << 8 | head[3]) + 2;
}

const FUNCTIONS: [
  code: number,
  request: ModbusLength,
  response: ModbusLength,
][] = [
  [0x01, 8, counted(2)], // read coils
  [0x02, 8, counted(2)], // read discrete inputs
  [0x03, 8, counted(2)], // read holding registers
  [0x04, 8, counted(2)], // read input registers
  [0x05, 8, 8], // write single coil
  [0x06, 8, 8], // write single register
  [0x07, 4, 5], // read exception status
  [0x08, diagnostics, diagnostics],
  [0x0B, 4, 8], // get comm event counter
  [0x0C, 4, counted(2)], // get comm event log
  [0x0F, counted(6), 8], // write multiple coils
  [0x10, counted(6), 8], // write multiple registers
  [0x11, 4, counted(2)], // report server id
  [0x14, counted(2), counted(2)], // read file record
  [0x15, counted(2), counted(2)], // write file record
  [0x16, 10, 10], // mask write register
  [0x17, counted(10), counted(2)], // read and write multiple registers
  [0x18, 6, fifoQueue],
  [0x2B, encapsulated(() => 7), encapsulated(identificationObjects)],
];

export const REQUESTS: ModbusLengths = Object.fromEntries(
  FUNCTIONS.map(([code, request]) => [code, request]),
);

export const RESPONSES: ModbusLengths = Object.fromEntries([
  ...FUNCTIONS.map(([code, , response]) => [code, response]),
  // Any function, known or not, may be refused with an exception.
  ...Array.from({ length: 0x7F }, (_, i) => [0x81 + i, 5]),
]);
