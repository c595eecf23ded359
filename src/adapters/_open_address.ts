import { parseAddress } from "../connect/parse_address.ts";
import { openPort } from "../connect/open_port.ts";
import type { PortInfo } from "../port/port_info.ts";
import type { SerialPort } from "../port/serial_port.ts";
import type { SerialOptions } from "../port/serial_settings.ts";

/** What `address` itself says of its port. Throws unless that is a serial one. */
export function infoOf(address: string): PortInfo {
  const parsed = parseAddress(address);
  if (["tcp", "udp", "pipe"].includes(parsed.kind)) {
    throw new TypeError(
      `Cannot open ${address}: it is not a serial port; use a path, ` +
        "usb:VENDOR:PRODUCT or rfc2217://HOST:PORT",
    );
  }
  if (parsed.kind !== "usb") return { path: address, type: "unknown" };
  const ids = typeof parsed.filter === "object" ? parsed.filter : {};
  return { ...ids, path: address, type: "usb" };
}

/** As `openPort`, for the address of a serial port only. */
export async function openAddress(
  address: string,
  options: SerialOptions,
): Promise<SerialPort> {
  infoOf(address);
  return await openPort(address, options) as SerialPort;
}
