import assert from "node:assert/strict";
import { latestPath, nextPath } from "./_recent_usb.ts";

const seen = (path, instance, more = {}) => ({
  instance,
  identity: `${instance} ${path}`,
  port: { path, type: "usb", usbVendorId: 1, usbInterface: 0, ...more },
});

Deno.test("usb:latest goes by the order of plugging in, not by name", () => {
  assert.equal(latestPath([seen("a", 90), seen("b", 100), seen("c", 9)]), "b");
});

Deno.test("usb:latest takes the first port of a device that has several", () => {
  const dual = (path, at) =>
    [0, 1].map((usbInterface) =>
      seen(`${path}${usbInterface}`, at + usbInterface, { usbInterface })
    );
  assert.equal(latestPath([...dual("a", 20), ...dual("b", 10)]), "a0");
  const probe = seen("probe", 30, { usbVendorId: 2, usbInterface: 2 });
  assert.equal(latestPath([...dual("a", 20), probe]), "probe");
});

Deno.test("usb:latest does not guess where the system does not tell", () => {
  assert.throws(() => latestPath([]), { code: "not-found" });
  assert.equal(latestPath([seen("COM3", 0)]), "COM3");
  assert.throws(() => latestPath([seen("COM3", 0), seen("COM4", 0)]), {
    code: "unsupported",
    message: /COM3, COM4.*usb:new/,
  });
});

Deno.test("usb:new takes an adapter that left and came back", async () => {
  const [a, b] = [seen("COM3", 0), seen("COM4", 0)];
  const scans = [[a, b], [a], [a, b]];
  const { signal } = new AbortController();
  assert.equal(
    await nextPath(() => Promise.resolve(scans.shift()), signal),
    "COM4",
  );
});
