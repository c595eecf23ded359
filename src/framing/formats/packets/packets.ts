import { extend } from "../../engine/extend.ts";
import { type ByteFraming, Framing } from "../../framing.ts";
import { PacketFormat, type PacketsOptions } from "./_format.ts";
import { PacketScanner } from "./_scanner.ts";

/**
 * Binary packets; the message is the whole packet. When a candidate fails, the
 * search goes on one byte after its start. So with a checksum a false sync
 * costs no good packet, but it delays them until its claimed length, `idle` or
 * `frameTimeout` has passed: that is why `maxLength` is required.
 *
 * `encode` takes a whole packet and fills in, on a copy, its sync, length
 * field, checksum and end.
 *
 * @example AA, the payload's length, the payload, and the XOR of all before
 * ```ts
 * import { checksums, packets } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const sensor = packets({
 *   sync: [0xAA],
 *   length: { offset: 1, type: "u8", add: 3 },
 *   checksum: checksums.xor8,
 *   maxLength: 64,
 * });
 * const packet = sensor.encode(Uint8Array.of(0, 0, 0x10, 0x20, 0));
 * assert.deepEqual(packet, Uint8Array.of(0xAA, 2, 0x10, 0x20, 0x98));
 * // A false sync comes first.
 * assert.deepEqual(sensor.decode(Uint8Array.of(0xAA, 1, ...packet)), [packet]);
 * ```
 */
export function packets(
  options: PacketsOptions & ({ length: number } | { maxLength: number }),
): ByteFraming {
  const format = new PacketFormat(options);
  const framing = new Framing<Uint8Array>({
    ...options,
    maxLength: Infinity,
    resync: true,
    scanner() {
      const scanner = new PacketScanner(format);
      return (bytes, last) => scanner.scan(bytes, last);
    },
    encode: (message) => format.encode(message),
  }) as ByteFraming;
  return extend(framing, {
    verified: format.sync.length > 0 && format.checksum !== undefined,
    checked: () => format.checksum !== undefined,
  });
}
