import { toHex } from "../../util/hex.ts";
import { EXCEPTION, type ModbusMessage, wordAt } from "./_message.ts";
import { describeException } from "./exceptions.ts";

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
  { unit, functionCode, data }: ModbusMessage,
  { kind }: { kind: string },
): string {
  const code = functionCode & ~EXCEPTION;
  const head = `unit ${unit} ${NAMES[code] ?? `function ${code}`}`;
  if (functionCode & EXCEPTION && data.length === 1) {
    return `${head}: ${describeException(data[0])}`;
  }
  const isRead = code <= 4;
  const holdsBits = [1, 2, 5, 15].includes(code);
  const values = (at: number, count = Infinity): string =>
    holdsBits ? bitsOf(data.subarray(at), count) : wordsOf(data.subarray(at));
  const hasValuesOnly = isRead && kind === "reply";
  if (!NAMES[functionCode] || !hasValuesOnly && data.length < 4) {
    return head + (data.length ? `: ${toHex(data, " ")}` : "");
  }
  if (hasValuesOnly) return `${head}: ${values(1)}`;
  const place = `${head} at ${wordAt(data, 0)}`;
  const word = wordAt(data, 2);
  if (code === 5 || code === 6) {
    return `${place}: ${holdsBits && word === 0xFF00 ? 1 : word}`;
  }
  return isRead || kind === "reply"
    ? `${place}, count ${word}`
    : `${place}: ${values(5, word)}`;
}

function wordsOf(bytes: Uint8Array): string {
  const words = [];
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    words.push(wordAt(bytes, at));
  }
  return words.join(" ");
}

/** The first bit is the lowest of the first byte. */
function bitsOf(bytes: Uint8Array, count: number): string {
  const length = Math.min(count, 8 * bytes.length);
  return Array.from({ length }, (_, i) => bytes[i >> 3] >> (i & 7) & 1).join(
    "",
  );
}
