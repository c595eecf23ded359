/** What `--framing modbus` adds to the library: words for people, and `send`. */
import type { Framing } from "../../../mod.ts";
import { ModbusError } from "../../modbus/mod.ts";
import { FUNCTION, unpackBits, unpackWords } from "../../modbus/_data.ts";
import { crcHolds } from "../../protocols/modbus/_bus_scanner.ts";
import {
  measure,
  MIN_FRAME,
  REQUESTS,
} from "../../protocols/modbus/_lengths.ts";
import { EXCEPTION, wordAt } from "../../protocols/modbus/_message.ts";
import { type ModbusMessage, modbusRtu } from "../../protocols/mod.ts";
import { toHex } from "../../util/hex.ts";

const NAMES: Record<number, string> = {
  1: "read coils",
  2: "read discrete inputs",
  3: "read holding registers",
  4: "read input registers",
  5: "write coil",
  6: "write register",
  15: "write coils",
  16: "write registers",
};

/** As in "unit 1 read holding registers at 0, count 2". */
export function describeModbus(
  kind: string,
  { unit, functionCode, data }: ModbusMessage,
): string {
  const code = functionCode & ~EXCEPTION;
  const head = `unit ${unit} ${NAMES[code] ?? `function ${code}`}`;
  if (functionCode & EXCEPTION) {
    return `${head}: ${
      new ModbusError(data[0]).message.replace("Modbus ", "")
    }`;
  }
  if (!NAMES[code]) return head + (data.length ? `: ${toHex(data, " ")}` : "");
  const words = (at: number): string =>
    unpackWords(data, at, data.length - at >> 1).join(" ");
  const bits = (at: number, count: number): string =>
    unpackBits(data, at, Math.min(count, 8 * (data.length - at))).map(Number)
      .join("");
  if (kind === "reply" && code <= FUNCTION.readInputRegisters) {
    const isBits = code <= FUNCTION.readDiscreteInputs;
    return `${head}: ${isBits ? bits(1, Infinity) : words(1)}`;
  }
  const place = `${head} at ${wordAt(data, 0)}`;
  const word = wordAt(data, 2);
  if (code === FUNCTION.writeCoil) {
    return `${place}: ${word === 0xFF00 ? 1 : word}`;
  }
  if (code === FUNCTION.writeRegister) return `${place}: ${word}`;
  if (kind === "reply" || code < FUNCTION.writeCoils) {
    return `${place}, count ${word}`;
  }
  return `${place}: ${code === FUNCTION.writeCoils ? bits(5, word) : words(5)}`;
}

/** Adds the CRC to a unit, a function code and data, unless it is there. */
export function encodeModbus(bytes: Uint8Array): Uint8Array {
  if (bytes.length < 2) {
    throw new Error("Modbus needs at least a unit and a function code");
  }
  // Data can end in its own CRC by chance, so a known length decides first.
  const length = measure(bytes, REQUESTS);
  const lacksCrc = length === bytes.length + 2;
  if (!lacksCrc && bytes.length >= MIN_FRAME && crcHolds(bytes, bytes.length)) {
    return bytes;
  }
  if (length === bytes.length) {
    throw new Error(
      "this Modbus frame has a wrong CRC; leave out its last two bytes to " +
        "have them filled in",
    );
  }
  const [unit, functionCode] = bytes;
  return modbusRtu({ role: "client" })
    .encode({ unit, functionCode, data: bytes.subarray(2) });
}

/** For `send`, which does not hear its own request: all that comes is a reply. */
export function modbusReplies(): Framing<unknown, never> {
  return modbusRtu({ role: "client", idle: 500 })
    .map((message) => ({ kind: "reply", message }));
}
