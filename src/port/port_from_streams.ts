import { StreamTransport } from "./engine/stream_transport.ts";
import type { PortOptions } from "./options.ts";
import { checkPortOptions, createPort, type Port } from "./port.ts";

/**
 * A port over anything else: TLS, a child process, a Web Serial port. It holds
 * both streams until it ends; then it cancels the one and closes the other.
 * Without `writable`, writes reject with "unsupported".
 *
 * @example
 * ```ts
 * import { portFromStreams } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using loop = portFromStreams(new TransformStream());
 * await loop.writeLine("hello");
 * assert.equal(await loop.readLine(), "hello");
 * ```
 */
export function portFromStreams(
  streams: {
    readable: ReadableStream<Uint8Array>;
    writable?: WritableStream<Uint8Array>;
  },
  options?: PortOptions,
): Port {
  checkPortOptions(options);
  return createPort(new HalfClosable(streams), options);
}

/** Closing the port's `writable` closes the stream below it. */
class HalfClosable extends StreamTransport {
  endOutput(): Promise<void> {
    return this.flush();
  }
}
