import { checkAlgorithm, PlacedChecksum } from "../checksum/checksum_field.ts";
import type { Checksum } from "../checksum/checksums.ts";
import { extend } from "../engine/extend.ts";
import type { Flagged, UnopenedCheck } from "../engine/recipe.ts";
import { allocate } from "../../util/slab.ts";
import type { FrameErrorReason } from "../frame_error.ts";
import { type ByteFraming, Framing } from "../framing.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "../options.ts";
import type { Scan, Scanner } from "../scanner.ts";
import type { Stuffing } from "./_stuffing.ts";

/** Options of `slip` and `cobs`. */
export interface StuffedOptions extends FramingOptions {
  /** Follows the message, inside the stuffing. */
  checksum?: Checksum;
}

/** A format that keeps one byte, the flag, out of its data, to end frames. */
export interface FlagFormat {
  readonly flag: number;
  /**
   * The flag before a frame: not a part of it, or a part that may be left out, or
   * one that it needs, though the frame before may have taken it.
   */
  readonly opening: "none" | "optional" | "shared";
  /** A byte that adds none to the data; -1 if there is none. */
  readonly escape: number;
  readonly nextCode?: Flagged["nextCode"];
  /** The most wire bytes, flags and escapes aside, of `length` data bytes. */
  expand(length: number): number;
  /** The whole frame. */
  encode(data: Uint8Array): Uint8Array;
  /** Fills `data` from what lies between flags; gives its length, or -1. */
  decode(wire: Uint8Array, from: number, to: number, data: Uint8Array): number;
}

/** Stuffed data between two flags. */
export function stuffedFormat(
  flag: number,
  opening: "optional" | "shared",
  stuffing: Stuffing,
): FlagFormat {
  return {
    flag,
    opening,
    escape: stuffing.escape,
    expand: (length) => length,
    encode(data) {
      const frame = allocate(data.length + 2).fill(flag);
      frame.set(data, 1);
      return stuffing.stuff(frame, 1, 1);
    },
    decode: (wire, from, to, data) => stuffing.unstuff(wire, from, to, data, 0),
  };
}

export function flagged(
  format: FlagFormat,
  options: StuffedOptions = {},
): ByteFraming {
  const maxLength = maxLengthOf(options);
  const checksum = options.checksum === undefined
    ? undefined
    : new PlacedChecksum(
      checkAlgorithm("checksum", options.checksum),
      (size) => -size,
    );
  const framing = new Framing({
    ...options,
    maxLength: Infinity,
    resync: true,
    scanner: () => flagScanner(format, checksum, maxLength),
    encode(message: Uint8Array) {
      checkMessage(message, maxLength);
      if (!checksum) return format.encode(message);
      const data = allocate(message.length + checksum.size);
      data.set(message);
      checksum.write(data);
      return format.encode(data);
    },
  }) as ByteFraming;
  const hasOpeningFlag = format.opening !== "none";
  return extend(framing, {
    verified: hasOpeningFlag && checksum !== undefined,
    checked: () => checksum !== undefined,
    flagged: {
      hasOpeningFlag,
      nextCode: format.nextCode,
      scanner: (check) => flagScanner(format, checksum, maxLength, check),
    },
  });
}

function flagScanner(
  format: FlagFormat,
  checksum: PlacedChecksum | undefined,
  maxLength: number,
  checkUnopened?: UnopenedCheck,
): Scanner<Uint8Array> {
  const { flag, escape, opening } = format;
  const checksumSize = checksum?.size ?? 0;
  const limit = format.expand(maxLength + checksumSize);
  /** The frame has no closing flag before here, and this many escapes. */
  let searched = 0;
  let escapes = 0;
  /** Until then, only a checksum can show that bytes are a frame. */
  let opened = opening !== "shared";
  /** Why all up to the next flag is given up. */
  let skipping: FrameErrorReason | undefined = opened || checksum
    ? undefined
    : "noise";

  function skip(
    bytes: Uint8Array,
    discard: FrameErrorReason,
  ): Scan<never> | undefined {
    const at = bytes.indexOf(flag);
    if (at === -1) return { length: bytes.length, discard, more: opened };
    skipping = undefined;
    if (opened) return { length: at + 1, discard };
    return at > 0 ? { length: at, discard } : undefined;
  }

  /** Gives up the frame that ends with the flag at `at`. */
  function fail(discard: FrameErrorReason, at: number): Scan<never> {
    return opened
      ? { length: at + 1, discard }
      : { length: at, discard: "noise" };
  }

  function finish(
    bytes: Uint8Array,
    from: number,
    at: number,
    size: number,
  ): Scan<Uint8Array> {
    let message = bytes;
    let length = size;
    if (escape !== -1 && size === at - from) {
      message = bytes.subarray(from, at);
    } else {
      length = format.decode(bytes, from, at, message = allocate(size));
    }
    if (length < checksumSize) return fail("malformed", at);
    if (length - checksumSize > maxLength) return fail("too-long", at);
    if (checksum && !checksum.holds(message, length)) {
      return fail("checksum", at);
    }
    if (length - checksumSize < size) {
      message = message.subarray(0, length - checksumSize);
    }
    opened = true;
    return { length: at + 1, message };
  }

  return (bytes, last) => {
    const skipped = skipping && skip(bytes, skipping);
    if (skipped) return skipped;

    const { length } = bytes;
    let from = 0;
    while (from < length && bytes[from] === flag) from++;
    if (from > 0) {
      opened = true;
      if (opening === "none" || (last && from === length)) {
        return { length: from };
      }
      if (from > 1) return { length: from - 1 };
    }

    let at = Math.max(from, searched);
    let count = escapes;
    for (; at < length; at++) {
      const byte = bytes[at];
      if (byte === flag) break;
      if (byte === escape) count++;
    }
    searched = escapes = 0;
    const noise = from === 0 && checkUnopened?.(bytes, Math.min(at, limit + 1));
    if (noise) return { length: noise, discard: "noise" };
    // Escapes that follow each other are damage, and count towards the limit too.
    const size = Math.max(at - from - count, (at - from) >>> 1);
    if (size > limit) {
      skipping = opened ? "too-long" : "noise";
      return { length: from + limit + 1, discard: skipping, more: opened };
    }
    if (at < length) return finish(bytes, from, at, size);
    if (last) return { length, discard: opened ? "incomplete" : "noise" };
    // A lone flag may still become padding, so no position is remembered.
    searched = at > from ? at : 0;
    escapes = count;
    return undefined;
  };
}
