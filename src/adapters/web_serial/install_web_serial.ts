import type { PortInfo } from "../../port/port_info.ts";
import { listPorts } from "../../serial/list_ports.ts";
import { checkFunction, refuse } from "../../util/checks.ts";
import { addressList } from "./_address_list.ts";
import { Serial } from "./_serial.ts";
import type { WebSerial } from "./types.ts";

/** Options of `installWebSerial`. */
export interface InstallWebSerialOptions {
  /** Replaces the machine's list: paths, and `usb:` or `rfc2217:` addresses. */
  addresses?: readonly string[];
  /** Replaces the browser's dialog, when several ports match the filters. */
  choose?(
    ports: PortInfo[],
  ): PortInfo | undefined | Promise<PortInfo | undefined>;
}

/**
 * Sets `navigator.serial`, and returns it. Listening for "connect" and
 * "disconnect" does not keep the program running.
 *
 * @example
 * ```ts
 * import { installWebSerial } from "@baudwire/serial/web-serial";
 * import assert from "node:assert/strict";
 *
 * const serial = installWebSerial({
 *   addresses: ["usb:0403:6001", "usb:2341:0043"],
 * });
 * const port = await serial.requestPort({ filters: [{ usbVendorId: 0x2341 }] });
 * assert.equal(port.getInfo().usbProductId, 0x0043);
 * assert.equal(Reflect.get(navigator, "serial"), serial);
 * ```
 */
export function installWebSerial(
  options: InstallWebSerialOptions = {},
): WebSerial {
  const { addresses, choose } = options;
  if (choose !== undefined) checkFunction("choose", choose);
  if (addresses !== undefined && !Array.isArray(addresses)) {
    refuse("addresses", addresses, 'an array, as in ["/dev/ttyUSB0"]');
  }
  const scan = addresses
    ? addressList(addresses)
    : async () => (await listPorts()).map((info) => ({ info, present: true }));
  const serial = new Serial(scan, choose?.bind(options));
  Object.defineProperty(navigator, "serial", {
    value: serial,
    configurable: true,
    enumerable: true,
  });
  return serial;
}
