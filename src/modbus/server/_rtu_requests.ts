/**
 * Finds a server's requests on an RTU bus. Most are found at once, by their
 * length and CRC, while the other units' traffic is followed and skipped.
 *
 * A silence ends no frame, since adapters and gateways pause inside frames. But
 * a client that waits for our reply is silent, so then the latest bytes are
 * searched for a request that ends there: one of an unknown function, or one
 * behind noise that looks like the start of a long frame.
 */
import { BusScanner, crcHolds } from "../../protocols/modbus/_bus_scanner.ts";
import {
  MAX_FRAME,
  measure,
  MIN_FRAME,
  REQUESTS,
} from "../../protocols/modbus/_lengths.ts";
import { EXCEPTION, fromRtuFrame } from "../../protocols/modbus/_message.ts";
import type { ModbusMessage } from "../../protocols/mod.ts";
import { concat } from "../../util/bytes.ts";

export class RtuRequests {
  #isOurs: (unit: number) => boolean;
  #scanner = new BusScanner();
  /** What came since the last good frame, or its end. */
  #bytes: Uint8Array = new Uint8Array();
  /** The scanner has given up this many of `#bytes`. */
  #skipped = 0;

  constructor(isOurs: (unit: number) => boolean) {
    this.#isOurs = isOurs;
    this.#scanner.answered();
  }

  /** Whether a silence could uncover a request. */
  get undecided(): boolean {
    return this.#bytes.length >= MIN_FRAME;
  }

  /** The requests that `chunk` completes. */
  push(chunk: Uint8Array): ModbusMessage[] {
    const requests: ModbusMessage[] = [];
    const stale = Math.max(this.#skipped - MAX_FRAME, 0);
    let bytes = concat([this.#bytes.subarray(stale), chunk]);
    let skipped = this.#skipped - stale;
    while (skipped < bytes.length) {
      const found = this.#scanner.scan(bytes.subarray(skipped), false);
      if (!found) break;
      skipped += found.length;
      if (!found.message) continue;
      bytes = bytes.subarray(skipped);
      skipped = 0;
      const { kind, frame } = found.message;
      if (!this.#isOurs(frame[0])) continue;
      this.#scanner.answered();
      if (kind === "request") requests.push(fromRtuFrame(frame));
    }
    this.#bytes = bytes;
    this.#skipped = skipped;
    return requests;
  }

  /** The request that ends where the line fell silent, if there is one. */
  silence(): ModbusMessage[] {
    const bytes = this.#bytes.subarray(-MAX_FRAME);
    for (let at = 0; at + MIN_FRAME <= bytes.length; at++) {
      const tail = bytes.subarray(at);
      if (!this.#isOurs(tail[0]) || tail[1] >= EXCEPTION) continue;
      const length = lengthAtSilence(tail);
      if (length === undefined || !crcHolds(tail, length)) continue;
      this.#bytes = new Uint8Array();
      this.#skipped = 0;
      this.#scanner.answered();
      return [fromRtuFrame(tail.subarray(0, length))];
    }
    return [];
  }
}

/** The length of a request that is all of `tail`, but for a stray byte or two. */
function lengthAtSilence(tail: Uint8Array): number | undefined {
  const length = measure(tail, REQUESTS);
  if (length === 0) return tail.length;
  const rest = tail.length - (length ?? Infinity);
  return rest >= 0 && rest < MIN_FRAME ? length : undefined;
}
