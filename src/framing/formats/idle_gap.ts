import { checkPeriod } from "../../util/checks.ts";
import { type ByteFraming, Framing } from "../framing.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "../options.ts";
import type { Scanner } from "../scanner.ts";

/**
 * Whatever arrives between silences of at least this many milliseconds. USB
 * adapters and networks blur silences, so prefer a framing that goes by content
 * where the format has one.
 *
 * @example
 * ```ts
 * import { idleGap } from "@baudwire/serial";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * await device.write([1, 2, 3]);
 * assert.deepEqual(await host.readFrame(idleGap(20)), Uint8Array.of(1, 2, 3));
 * await Promise.all([host.close(), device.close()]);
 * ```
 */
export function idleGap(
  milliseconds: number,
  options?: Omit<FramingOptions, "idle">,
): ByteFraming {
  const maxLength = maxLengthOf(options);
  return new Framing({
    ...options,
    idle: checkPeriod("milliseconds", milliseconds),
    maxLength: Infinity,
    scanner(): Scanner<Uint8Array> {
      // The driver ends an overlong frame at the silence, with a new scanner.
      let skipping = false;
      return (bytes, last) => {
        if (skipping || bytes.length > maxLength) {
          const length = skipping ? bytes.length : maxLength + 1;
          skipping = true;
          return { length, discard: "too-long", more: true };
        }
        if (last !== "clean") return undefined;
        return { length: bytes.length, message: bytes };
      };
    },
    encode: (message: Uint8Array) => checkMessage(message, maxLength),
  }) as ByteFraming;
}
