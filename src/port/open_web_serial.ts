import { checkFunction } from "../util/checks.ts";
import { hexDigits } from "../util/hex.ts";
import { cancellable } from "../util/wait.ts";
import { SerialStreamTransport } from "./engine/serial_stream_transport.ts";
import { WebSerialLine } from "./_web_serial_line.ts";
import { checkPortOptions } from "./port.ts";
import { PortError } from "./port_error.ts";
import type { PortInfo } from "./port_info.ts";
import { createSerialPort, type SerialPort } from "./serial_port.ts";
import {
  checkSignals,
  resolveSettings,
  type SerialOptions,
} from "./serial_settings.ts";
import type { WebSerialPortLike } from "./web_serial_port_like.ts";

/**
 * Opens a browser's port, so that a driver written against `Port` runs there.
 *
 * It reads on after a framing, parity, break or overrun error, and counts it.
 * `configure` closes and reopens `device`, which can reset a board. Closing
 * releases the locks and closes `device`. Settings that Web Serial lacks are
 * "unsupported".
 *
 * @example
 * ```ts
 * import { openWebSerial } from "@baudwire/serial/core";
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import { webSerialPort } from "@baudwire/serial/web-serial";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * // In a browser: await navigator.serial.requestPort()
 * const device = webSerialPort(scale.path);
 * await using port = await openWebSerial(device, { baudRate: 9600 });
 *
 * await scale.device.writeLine("12.5 kg");
 * assert.equal(await port.readLine({ timeout: 5000 }), "12.5 kg");
 * ```
 */
export async function openWebSerial(
  device: WebSerialPortLike,
  options: SerialOptions,
): Promise<SerialPort> {
  checkFunction("the open method of a Web Serial port", device?.open);
  const info = infoOf(device);
  const address = info.path;
  const action = `Cannot open ${address}`;
  // Taken now, in case the caller changes them while the port opens.
  options = { ...options };
  const settings = resolveSettings(action, options);
  const signals = { ...options.initialSignals };
  checkSignals(action, signals);
  checkPortOptions(options);
  if (options.rs485 || options.hangUpOnClose === false) {
    const name = options.rs485 ? "rs485" : "hangUpOnClose";
    throw new PortError(`${action}: Web Serial cannot set ${name}`, {
      code: "unsupported",
      address,
    });
  }

  const line = new WebSerialLine(device, address, settings);
  await cancellable(
    `open ${address}`,
    options,
    () => line.open(signals),
    () => line.close(),
  );
  const transport = new SerialStreamTransport(line, line, settings, address);
  return createSerialPort(Object.assign(transport, { info }), options);
}

/** A browser does not tell the path, so the USB identity stands for it. */
function infoOf(device: WebSerialPortLike): PortInfo {
  const { usbVendorId, usbProductId } = device.getInfo?.() ?? {};
  if (usbVendorId === undefined || usbProductId === undefined) {
    return { path: "web-serial", type: "unknown" };
  }
  const ids = [usbVendorId, usbProductId]
    .map((id) => hexDigits(id, 4));
  return {
    path: `usb:${ids.join(":")}`,
    type: "usb",
    usbVendorId,
    usbProductId,
  };
}
