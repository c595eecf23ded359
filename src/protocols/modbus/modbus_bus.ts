import { Framing, type FramingOptions } from "../../framing/mod.ts";
import { type BusFrame, BusScanner } from "./_bus_scanner.ts";
import { MAX_FRAME } from "./_lengths.ts";
import { fromRtuFrame, type ModbusMessage } from "./_message.ts";

/**
 * Both directions of a Modbus RTU bus, told apart by the conversation as well
 * as by the bytes. It only reads. A write of one value is the same bytes as its
 * reply, so a repeated write that got no reply is read as the reply.
 *
 * Noise that looks like the start of a long frame holds back what follows it,
 * so on a live bus give it an `idle` of about 50 ms.
 *
 * @example
 * ```ts
 * import { modbusBus } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const write = [0x01, 0x06, 0x00, 0x01, 0x00, 0x03, 0x98, 0x0B];
 * const heard = modbusBus().decode(Uint8Array.of(...write, ...write));
 * assert.deepEqual(heard.map(({ kind }) => kind), ["request", "reply"]);
 * assert.equal(heard[0].message.functionCode, 6);
 * ```
 */
export function modbusBus(
  options: FramingOptions = {},
): Framing<{ kind: "request" | "reply"; message: ModbusMessage }, never> {
  const { maxLength = MAX_FRAME, idle, frameTimeout, shareBuffer } = options;
  return new Framing<BusFrame, never>({
    maxLength,
    idle,
    frameTimeout,
    shareBuffer,
    resync: true,
    scanner() {
      const scanner = new BusScanner(maxLength);
      return (bytes, last) => scanner.scan(bytes, last);
    },
  }).map(({ kind, frame }) => ({
    kind,
    message: fromRtuFrame(frame, shareBuffer),
  }));
}
