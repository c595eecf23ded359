// The walk is tested in native/src/list, and real devices in tests/uart.

import assert from "node:assert/strict";
import { listPorts, parseScan, type PortFilter } from "./list_ports.ts";

const SCAN = [
  "11|/dev/ttyS0|unknown|||||||",
  "12|/dev/ttyUSB0|usb|1027|24592|0|0042|FTDI|Dual RS232|",
  "13|/dev/ttyUSB1|usb|1027|24592|1|0042|FTDI|Dual RS232|",
  "14|/dev/ttyUSB2|usb|6790|29987|0|||USB Serial|",
].join("").replaceAll("|", "\0");

Deno.test("a port has the values that are known, and no others", () => {
  const [builtIn, ftdi] = parseScan(SCAN, {}).map(({ port }) => port);
  assert.deepEqual(builtIn, { path: "/dev/ttyS0", type: "unknown" });
  assert.deepEqual(ftdi, {
    path: "/dev/ttyUSB0",
    type: "usb",
    usbVendorId: 0x0403,
    usbProductId: 0x6010,
    usbInterface: 0,
    serialNumber: "0042",
    manufacturer: "FTDI",
    product: "Dual RS232",
  });
  assert.deepEqual(parseScan("", {}), []);
});

Deno.test("a filter matches the ports that have all of its values", () => {
  const cases: [PortFilter, string[]][] = [
    [{}, ["S0", "USB0", "USB1", "USB2"]],
    [{ type: "usb" }, ["USB0", "USB1", "USB2"]],
    [{ usbVendorId: 0x0403 }, ["USB0", "USB1"]],
    [{ serialNumber: "0042", usbInterface: 0 }, ["USB0"]],
    [{ usbVendorId: 0x0403, product: "USB Serial" }, []],
    [{ usbVendorId: 0 }, []],
    [{ serialNumber: "" }, []],
    [{ serialNumber: "42" }, []],
  ];
  for (const [filter, names] of cases) {
    assert.deepEqual(
      parseScan(SCAN, filter).map(({ port }) => port.path),
      names.map((name) => `/dev/tty${name}`),
    );
  }
});

Deno.test("a mistake in a filter is refused", async () => {
  const cases: [unknown, RegExp][] = [
    [{ vendorId: 0x0403 }, /^TypeError: .* no "vendorId"; use .*usbVendorId/],
    [{ constructor: 1 }, /^TypeError: .* no "constructor"/],
    [{ usbVendorId: "0403" }, /^TypeError: .*"0403"; use a number/],
    [{ serialNumber: 42 }, /^TypeError: .* is 42; use a string/],
    [{ serialNumber: null }, /^TypeError: .* is null/],
    [{ product: /FTDI/ }, /^TypeError: .*use a string/],
    [{ usbProductId: NaN }, /^RangeError: .* is NaN/],
    [{ usbProductId: 0x10000 }, /^RangeError/],
    [{ usbProductId: -1 }, /^RangeError/],
    [{ usbProductId: 1.5 }, /^RangeError/],
    [{ type: "USB" }, /^RangeError: .*use one of "usb", /],
    ...["/dev/ttyUSB0", null, 7, [], /USB/, () => true, Promise.resolve({})]
      .map((filter): [unknown, RegExp] => [filter, /use an object such as/]),
  ];
  for (const [filter, error] of cases) {
    await assert.rejects(listPorts(filter as PortFilter), error);
  }
});

Deno.test("each port of this machine is found by its own values", async () => {
  const [ports, again] = await Promise.all([
    listPorts(),
    listPorts({ serialNumber: undefined }),
  ]);
  assert.deepEqual(again, ports);
  for (const port of ports) assert.deepEqual(await listPorts(port), [port]);
  assert.deepEqual(await listPorts({ path: "/dev/tty" }), []);
});
