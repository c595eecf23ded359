import { checkBoolean, checkInteger, refuse } from "../../util/checks.ts";
import type { Checksum } from "./checksums.ts";

/** A checksum that adds or XORs bytes or words. */
export interface SumParameters {
  /** Of the result, in bits: 8, 16, 24 or 32. */
  width: number;
  /**
   * Default "add". "carry" adds each carry back in: the ones' complement sum.
   * "fletcher" keeps two sums of half the width; the sum of sums is the high half.
   */
  method?: "add" | "carry" | "xor" | "fletcher";
  /** Bytes in each word: 1 (default), 2 or 4. Zeros fill a last, short word. */
  wordSize?: number;
  /** The byte order of the words, and of the result. Default false. */
  littleEndian?: boolean;
  /** The starting value. Default 0. */
  init?: number;
  /** The sum is subtracted from `init`, for "add" and "carry". Default false. */
  negated?: boolean;
  /**
   * For "add" and "fletcher", where it is less than the width allows: 0x80 keeps
   * seven bits, and Fletcher-16 has 255.
   */
  modulus?: number;
}

const METHODS = ["add", "carry", "xor", "fletcher"];

/**
 * Any sum or XOR of bytes or words, as a datasheet describes it.
 *
 * @example
 * ```ts
 * import { sum } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * // "Subtract the sum of the bytes from 0xFF."
 * const xbee = sum({ width: 8, init: 0xFF, negated: true });
 * assert.equal(xbee.compute(Uint8Array.of(0x08, 0x01, 0x4E, 0x49)), 0x5F);
 *
 * const adler32 = sum({ width: 32, method: "fletcher", init: 1, modulus: 65521 });
 * assert.equal(adler32.compute(new TextEncoder().encode("abc")), 0x024D0127);
 * ```
 */
export function sum(parameters: SumParameters): Checksum {
  const { width, method = "add", wordSize = 1, init = 0 } = parameters;
  const { littleEndian = false, negated = false } = parameters;
  const isFletcher = method === "fletcher";
  if (!METHODS.includes(method)) {
    refuse("method", method, '"add", "carry", "xor" or "fletcher"');
  }
  if (![8, 16, 24, 32].includes(width)) {
    refuse("width", width, "8, 16, 24 or 32");
  }
  if (![1, 2, 4].includes(wordSize)) refuse("wordSize", wordSize, "1, 2 or 4");
  checkBoolean("littleEndian", littleEndian);
  if (checkBoolean("negated", negated) && (isFletcher || method === "xor")) {
    refuse("negated", negated, 'it only with "add" or "carry"');
  }
  const range = 2 ** (isFletcher ? width / 2 : width);
  checkInteger("init", init, 0, range - 1);
  const modulus = checkInteger(
    "modulus",
    parameters.modulus ?? range,
    2,
    range,
  );
  if (modulus !== range && !isFletcher && method !== "add") {
    refuse("modulus", modulus, 'it only with "add" or "fletcher"');
  }

  const wordAt = (bytes: Uint8Array, at: number): number => {
    if (wordSize === 1) return bytes[at];
    let word = 0;
    for (let i = 0; i < wordSize; i++) {
      const place = at + (littleEndian ? wordSize - 1 - i : i);
      word = word << 8 | (place < bytes.length ? bytes[place] : 0);
    }
    return word >>> 0;
  };

  function xor(bytes: Uint8Array): number {
    let total = init;
    for (let at = 0; at < bytes.length; at += wordSize) {
      total ^= wordAt(bytes, at);
    }
    return (total >>> 0) % range;
  }

  function fletcher(bytes: Uint8Array): number {
    let low = init, high = 0;
    for (let at = 0; at < bytes.length; at += wordSize) {
      low += wordAt(bytes, at);
      high += low;
      // A division is slow, so it waits until the sums are large.
      if (high < 2 ** 30) continue;
      low %= modulus;
      high %= modulus;
    }
    return high % modulus * range + low % modulus;
  }

  function add(bytes: Uint8Array): number {
    let total = 0;
    for (let at = 0; at < bytes.length; at += wordSize) {
      total += wordAt(bytes, at);
    }
    if (method === "carry" && total > 0) total = (total - 1) % (range - 1) + 1;
    total %= modulus;
    return (init + (negated ? modulus - total : total)) % modulus;
  }

  const compute = isFletcher ? fletcher : method === "xor" ? xor : add;
  return Object.freeze({ size: width / 8, littleEndian, compute });
}
