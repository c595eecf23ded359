import assert from "node:assert/strict";
import { portTable } from "./list.ts";

Deno.test("ports line up, and their USB strings stay text", () => {
  assert.deepEqual(
    portTable([
      { path: "COM1", type: "pci" },
      {
        path: "COM12",
        type: "usb",
        usbVendorId: 0x403,
        usbProductId: 0x6001,
        serialNumber: "A\n",
        manufacturer: "FTDI\x1b[2J",
        product: "\u202eUART",
      },
    ]),
    [
      "COM1   pci",
      String.raw`COM12  usb:0403:6001:A\n  FTDI\x1b[2J \u{202e}UART`,
    ],
  );
});
