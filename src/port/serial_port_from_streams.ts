import { checkBoolean, checkObject, checkString } from "../util/checks.ts";
import { SerialStreamTransport } from "./engine/serial_stream_transport.ts";
import type { PortOptions } from "./options.ts";
import { checkPortOptions } from "./port.ts";
import type { SerialControl } from "./serial_control.ts";
import { createSerialPort, type SerialPort } from "./serial_port.ts";
import { resolveSettings, type SerialSettings } from "./serial_settings.ts";

/**
 * A `SerialPort` over anything: WebUSB, Bluetooth, npm serialport, a WebSocket.
 * The line is already open, and `options` say what its settings are. The port
 * holds both streams until it ends, as `portFromStreams` does.
 *
 * @example
 * ```ts
 * import { serialPortFromStreams } from "@baudwire/serial/core";
 * import assert from "node:assert/strict";
 *
 * const rates: number[] = [];
 * await using loop = serialPortFromStreams(
 *   new TransformStream(),
 *   { configure: ({ baudRate }) => void rates.push(baudRate) },
 *   { baudRate: 9600 },
 * );
 * await loop.configure({ baudRate: 115200 });
 * assert.deepEqual(rates, [115200]);
 * await assert.rejects(loop.getSignals(), { code: "unsupported" });
 * ```
 */
export function serialPortFromStreams(
  streams: {
    readable: ReadableStream<Uint8Array>;
    writable: WritableStream<Uint8Array>;
  },
  control: SerialControl,
  options: PortOptions & Partial<SerialSettings> & {
    baudRate: number;
    address?: string;
    /** Stay open for writing after `readable` ends. Default false. */
    allowHalfOpen?: boolean;
  },
): SerialPort {
  checkObject("control", control, "an object, or {} for a line with none");
  const settings = resolveSettings("Cannot make a serial port", options);
  checkPortOptions(options);
  const { address, allowHalfOpen = false } = options;
  if (address !== undefined) checkString("address", address);
  checkBoolean("allowHalfOpen", allowHalfOpen);
  return createSerialPort(
    new SerialStreamTransport(
      streams,
      control,
      settings,
      address,
      allowHalfOpen,
    ),
    options,
  );
}
