import { extend } from "../../engine/extend.ts";
import type { ScannerHost } from "../../engine/scanner_host.ts";
import { type ByteFraming, Framing } from "../../framing.ts";
import type { Scanner } from "../../scanner.ts";
import { MarkerFormat, type MarkersOptions } from "./_format.ts";
import { MarkerScanner } from "./_scanner.ts";

const looksOf = new WeakMap<ScannerHost, { excess: number }>();

/**
 * What lies between a start and an end marker, without stuffing, checksum or
 * trailer. Inside a frame it tests for the end, then an escape, then a second
 * `start`, which begins a new frame. The trailer is never stuffed.
 *
 * @example STX, text, ETX, and the XOR of the text and ETX
 * ```ts
 * import { checksums, markers } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const scale = markers({
 *   start: [0x02],
 *   end: [0x03],
 *   trailer: 1,
 *   checksum: { algorithm: checksums.xor8, from: 1 },
 * }).text();
 * const frame = scale.encode("5g");
 * assert.deepEqual(frame, Uint8Array.of(0x02, 0x35, 0x67, 0x03, 0x51));
 * assert.deepEqual(scale.decode(Uint8Array.of(0xFF, 0x02, ...frame)), ["5g"]);
 * ```
 */
export function markers(options: MarkersOptions): ByteFraming {
  const format = new MarkerFormat(options);
  function scanner(host?: ScannerHost): Scanner<Uint8Array> {
    const looks = host && looksOf.get(host) || { excess: 0 };
    if (host) looksOf.set(host, looks);
    const scanner = new MarkerScanner(format, looks);
    return (bytes, last) => scanner.scan(bytes, last);
  }
  const framing = new Framing<Uint8Array>({
    ...options,
    maxLength: Infinity,
    resync: true,
    scanner,
    encode: (message) => format.encode(message),
  }) as ByteFraming;
  const verified = format.checksum !== undefined;
  return extend(framing, { scanner, verified, checked: () => verified });
}
