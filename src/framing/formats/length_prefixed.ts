import {
  integerLayout,
  type IntegerType,
  readInteger,
  writeInteger,
} from "../../util/integer_type.ts";
import { type ByteFraming, Framing } from "../framing.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "../options.ts";
import type { Scanner } from "../scanner.ts";

/** Options of {@linkcode lengthPrefixed}. */
export interface LengthPrefixedOptions extends FramingOptions {
  /** The number counts its own bytes too. Not for "varint". */
  includesPrefix?: boolean;
}

interface Prefix {
  /** The longest message that it can announce. */
  readonly capacity: number;
  /** Its size at the start of `bytes`, or 0 if more is needed to tell. */
  sizeIn(bytes: Uint8Array): number;
  /** The message's length; negative if the prefix is impossible. */
  read(bytes: Uint8Array, size: number): number;
  /** A frame with the prefix filled in, and `length` bytes left after it. */
  frameFor(length: number): Uint8Array;
}

/**
 * A length, then that many bytes, which are the message. "varint" is unsigned
 * LEB128. A length past `maxLength` is refused as soon as it is read, and its
 * bytes are skipped without being stored.
 *
 * @example
 * ```ts
 * import { lengthPrefixed } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const framing = lengthPrefixed("u16be").text();
 * assert.deepEqual(framing.encode("hi"), Uint8Array.of(0, 2, 0x68, 0x69));
 * assert.deepEqual(framing.decode(Uint8Array.of(0, 1, 0x41, 0, 0)), ["A", ""]);
 * ```
 */
export function lengthPrefixed(
  type: IntegerType | "varint",
  options?: LengthPrefixedOptions,
): ByteFraming {
  const includesPrefix = options?.includesPrefix ?? false;
  if (type === "varint" && includesPrefix) {
    throw new TypeError(
      'Cannot use includesPrefix with "varint": its size depends on its value',
    );
  }
  const prefix = type === "varint" ? VARINT : fixedPrefix(type, includesPrefix);
  const maxLength = Math.min(maxLengthOf(options), prefix.capacity);
  return new Framing({
    ...options,
    maxLength: Infinity,
    scanner: () => prefixScanner(prefix, maxLength),
    encode(message: Uint8Array) {
      const frame = prefix.frameFor(checkMessage(message, maxLength).length);
      frame.set(message, frame.length - message.length);
      return frame;
    },
  }) as ByteFraming;
}

function prefixScanner(prefix: Prefix, maxLength: number): Scanner<Uint8Array> {
  /** Bytes of an overlong message that are still to come. */
  let skip = 0;
  return (bytes) => {
    if (skip > 0) {
      const length = Math.min(skip, bytes.length);
      skip -= length;
      return { length, discard: "too-long", more: skip > 0 };
    }
    const size = prefix.sizeIn(bytes);
    if (size === 0) return undefined;
    const length = prefix.read(bytes, size);
    if (length < 0) return { length: size, discard: "malformed" };
    if (length > maxLength) {
      skip = length;
      return { length: size, discard: "too-long", more: true };
    }
    const end = size + length;
    if (bytes.length < end) return undefined;
    return { length: end, message: bytes.subarray(size, end) };
  };
}

function fixedPrefix(type: IntegerType, includesPrefix: boolean): Prefix {
  const layout = integerLayout("type", type);
  const { size } = layout;
  const own = includesPrefix ? size : 0;
  return {
    capacity: 256 ** size - 1 - own,
    sizeIn: (bytes) => bytes.length < size ? 0 : size,
    read: (bytes) => readInteger(bytes, 0, layout) - own,
    frameFor(length) {
      const frame = new Uint8Array(size + length);
      writeInteger(frame, 0, layout, length + own);
      return frame;
    },
  };
}

/** Enough for 64 bits. */
const MAX_VARINT_SIZE = 10;

const VARINT: Prefix = {
  capacity: Number.MAX_SAFE_INTEGER,
  sizeIn(bytes) {
    for (let size = 1; size <= bytes.length; size++) {
      if (bytes[size - 1] < 0x80 || size === MAX_VARINT_SIZE) return size;
    }
    return 0;
  },
  read(bytes, size) {
    if (bytes[size - 1] >= 0x80) return -1;
    let value = 0;
    for (let i = size - 1; i >= 0; i--) value = value * 128 + (bytes[i] & 0x7f);
    return value;
  },
  frameFor(length) {
    const digits = [];
    let rest = length;
    for (; rest >= 0x80; rest = Math.floor(rest / 128)) {
      digits.push(rest % 128 + 0x80);
    }
    digits.push(rest);
    const frame = new Uint8Array(digits.length + length);
    frame.set(digits);
    return frame;
  },
};
