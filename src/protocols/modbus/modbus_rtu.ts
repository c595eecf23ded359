import {
  checksums,
  type Framing,
  type FramingOptions,
  packets,
} from "../../framing/mod.ts";
import { checkChoice } from "../_checks.ts";
import { trailerHolds, writeTrailer } from "../_trailer.ts";
import {
  isLength,
  MAX_FRAME,
  measure,
  MIN_FRAME,
  type ModbusLength,
  type ModbusLengths,
  REQUESTS,
  RESPONSES,
} from "./_lengths.ts";
import { fromRtuFrame, layOut, type ModbusMessage } from "./_message.ts";

/** Options for {@linkcode modbusRtu}. */
export interface ModbusRtuOptions extends FramingOptions {
  /** A client reads responses, a server reads requests. */
  role: "client" | "server";
  /**
   * By function code, the length of frames that this role reads: for a maker's
   * own functions, or for a device that breaks the rule of a public one.
   */
  lengths?: Readonly<Record<number, ModbusLength>>;
}

const MAX_UNIT = 247;

/** A frame's length by its first bytes; 0 for no frame, as `packets` has it. */
type Measure = (head: Uint8Array) => number | undefined;

/**
 * Modbus RTU: every public function, and exceptions. Frames are found by each
 * function's length rule and the CRC, since USB adapters blur the silences.
 * Noise that looks like the start of a long frame holds back what follows it,
 * so give a server an `idle` of about 50 ms.
 *
 * Diagnostics 0 and 21 and the CANopen reference (0x2B, 0x0D) state no length, so
 * they end at the first correct CRC. A CANopen frame whose last byte is zero
 * thus loses that byte, unless `lengths` gives your device's rule.
 *
 * @example
 * ```ts
 * import { modbusRtu } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const read = { unit: 1, functionCode: 3, data: Uint8Array.of(0, 0, 0, 10) };
 * const wire = modbusRtu({ role: "client" }).encode(read);
 * assert.equal(wire.toHex(), "01030000000ac5cd");
 * assert.deepEqual(modbusRtu({ role: "server" }).decode(wire), [read]);
 * ```
 */
export function modbusRtu(
  options: ModbusRtuOptions,
): Framing<ModbusMessage, ModbusMessage<Uint8Array>> {
  checkChoice("role", options?.role, ["client", "server"]);
  const { role, lengths = {}, maxLength = MAX_FRAME, shareBuffer } = options;
  checkLengths(lengths);
  const rules = { ...role === "client" ? RESPONSES : REQUESTS, ...lengths };
  const byRule: Measure = (head) => measure(head, rules);
  // The encoder of `packets` would hold what a role writes to the rules of what
  // it reads.
  return packets({
    length: role === "client" ? mindingGlitches(byRule, maxLength) : byRule,
    checksum: checksums.crc16Modbus,
    maxLength,
    idle: options.idle,
    frameTimeout: options.frameTimeout,
    shareBuffer,
  }).map((frame) => fromRtuFrame(frame, shareBuffer)).withEncoder((message) =>
    build(message, maxLength)
  );
}

function checkLengths(lengths: ModbusLengths): void {
  if (typeof lengths !== "object" || lengths === null) {
    throw new TypeError(
      `Cannot use ${lengths} as lengths: use an object such as { 0x41: 8 }`,
    );
  }
  for (const [code, rule] of Object.entries(lengths)) {
    const isCode = String(Number(code) & 0xFF) === code && code !== "0";
    if (isCode && (typeof rule === "function" || isLength(rule))) continue;
    throw new RangeError(
      `Cannot use { ${code}: ${rule} } in lengths: map function codes from 1 to 255 to a function, or a length of at least ${MIN_FRAME}`,
    );
  }
}

/**
 * An RS-485 driver that switches on often leaves a 00 or an FF before its
 * reply, and `00 01 83` would claim 136 bytes that never come. No server should
 * answer as unit 0 or above 247, but some do. So a frame that starts with such
 * a byte yields to one that starts right after it and is whole no later.
 */
function mindingGlitches(measure: Measure, maxLength: number): Measure {
  const verified: Measure = (head) => {
    const length = measure(head);
    if (!length) return length;
    if (length > maxLength) return 0;
    if (length > head.length) return undefined;
    const holds = trailerHolds(checksums.crc16Modbus, head, 0, length - 2);
    return holds ? length : 0;
  };
  return (head) => {
    if (head[0] > 0 && head[0] <= MAX_UNIT) return measure(head);
    const length = verified(head);
    return verified(head.subarray(1, length)) ? 0 : length;
  };
}

function build(
  message: ModbusMessage<Uint8Array>,
  maxLength: number,
): Uint8Array {
  const frame = layOut(message, 0, 2, maxLength - MIN_FRAME);
  writeTrailer(checksums.crc16Modbus, frame, 0, frame.length - 2);
  return frame;
}
