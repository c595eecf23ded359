import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { upperHexDigits } from "../../util/hex.ts";
import { fromLatin1 } from "../../util/latin1.ts";
import { CR, LF, readHex } from "../_ascii.ts";
import { writeTrailer } from "../_trailer.ts";
import { framingOf, type Verdict } from "../_wire_format.ts";
import { layOut, type ModbusMessage } from "./_message.ts";

const COLON = 0x3A;
/** Of the unit, the function code and the LRC. */
const MIN_DIGITS = 6;

/**
 * Modbus ASCII, requests and replies alike: a colon, hex digits with an LRC,
 * and CR LF. It also reads lower case, and LF alone.
 *
 * @example
 * ```ts
 * import { modbusAscii } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const read = { unit: 1, functionCode: 3, data: Uint8Array.of(0, 0, 0, 10) };
 * const wire = modbusAscii().encode(read);
 * assert.equal(new TextDecoder().decode(wire), ":01030000000AF2\r\n");
 * assert.deepEqual(modbusAscii().decode(wire), [read]);
 * ```
 */
export function modbusAscii(
  options: FramingOptions = {},
): Framing<ModbusMessage, ModbusMessage<Uint8Array>> {
  return framingOf(
    { maxLength: 513, starts: [COLON], judge, parse, build },
    options,
  );
}

function judge(bytes: Uint8Array, _: number, seen: number): Verdict {
  // The last byte seen may have been the CR.
  let end = Math.max(seen - 1, 1);
  while (end < bytes.length && readHex(bytes, end, 1) >= 0) end++;
  const lineFeed = bytes[end] === CR ? end + 1 : end;
  if (lineFeed >= bytes.length) return undefined;
  const extent = lineFeed + 1;
  const digits = end - 1;
  if (bytes[lineFeed] !== LF || digits < MIN_DIGITS || digits % 2 === 1) {
    return { reason: "malformed", extent };
  }
  const holds = checksums.lrc.compute(fromDigits(bytes, 1, end)) === 0;
  return holds ? extent : { reason: "checksum", extent };
}

function fromDigits(
  bytes: Uint8Array,
  start: number,
  end: number,
): Uint8Array<ArrayBuffer> {
  return new Uint8Array((end - start) / 2)
    .map((_, index) => readHex(bytes, start + 2 * index, 2));
}

function parse(frame: Uint8Array): ModbusMessage {
  const end = frame.length - (frame.at(-2) === CR ? 2 : 1);
  return {
    unit: readHex(frame, 1, 2),
    functionCode: readHex(frame, 3, 2),
    data: fromDigits(frame, 5, end - 2),
  };
}

function build(message: ModbusMessage<Uint8Array>): Uint8Array {
  const bytes = layOut(message, 0, 1);
  writeTrailer(checksums.lrc, bytes, 0, bytes.length - 1);
  const digits = Array.from(bytes, (byte) => upperHexDigits(byte, 2));
  return fromLatin1(`:${digits.join("")}\r\n`);
}
