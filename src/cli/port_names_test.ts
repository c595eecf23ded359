import assert from "node:assert/strict";
import { portNames } from "./port_names.ts";

Deno.test("a usb: address is the port to which it leads now", async () => {
  let paths = ["COM7"];
  const list = ({ usbVendorId }) =>
    Promise.resolve(
      usbVendorId === 0x0403 ? paths.map((path) => ({ path })) : [],
    );
  const usb = "usb:0403:6001";
  const ports = portNames([
    `${usb}?baudRate=9600`,
    "usb:1a86:7523",
    "com7",
    "usb:x",
  ], list);
  for (
    const [now, isSame] of [[["COM7"], true], [["COM8"], false], [[], false], [[
      "COM7",
      "COM8",
    ], false]]
  ) {
    paths = now;
    await ports.lookUp();
    assert.equal(ports.identify(usb) === ports.identify("com7"), isSame);
    assert.equal(ports.identify("usb:1a86:7523"), "usb:1a86:7523");
  }
});
