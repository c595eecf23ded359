/** A device's values, as people type them. Each gives `undefined` for other text. */
import { isDecimal } from "./arguments.ts";

export function typedBit(text: string): boolean | undefined {
  if (/^(1|on|true)$/i.test(text)) return true;
  return /^(0|off|false)$/i.test(text) ? false : undefined;
}

/** In decimal or in hex. */
export function typedBigint(text: string): bigint | undefined {
  const [, sign, digits] = /^([-+]?)(\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  if (digits === undefined) return undefined;
  return sign === "-" ? -BigInt(digits) : BigInt(digits);
}

export function typedNumber(text: string): number | undefined {
  const value = Number(isDecimal(text) ? text : typedBigint(text));
  return Number.isFinite(value) ? value : undefined;
}
