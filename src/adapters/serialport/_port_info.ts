import type { PortInfo } from "../../port/port_info.ts";
import { hexDigits } from "../../util/hex.ts";
import type { BindingPortInfo } from "./types.ts";

/** Every field is there, as npm serialport's own tests demand. */
export function toBindingInfo(info: PortInfo): BindingPortInfo {
  const hex = (id?: number): string | undefined =>
    id === undefined ? undefined : hexDigits(id, 4);
  return {
    path: info.path,
    manufacturer: info.manufacturer,
    serialNumber: info.serialNumber,
    vendorId: hex(info.usbVendorId),
    productId: hex(info.usbProductId),
    pnpId: undefined,
    locationId: undefined,
  };
}
