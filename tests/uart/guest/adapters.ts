import { openWebSerial } from "@baudwire/serial";
import { binding } from "@baudwire/serial/serialport";
import { installWebSerial } from "@baudwire/serial/web-serial";
import assert from "node:assert/strict";
import { check, until } from "./check.ts";
import { emptyThePlug, FTDI, plugIn, unplug, whenGone } from "./hardware.ts";

const usbVendorId = 0x0403;

check("adapters: the binding lists a USB adapter", async () => {
  const port = (await binding.list()).find(({ path }) => path === FTDI);
  assert.deepEqual(
    [port?.vendorId, port?.productId, port?.serialNumber],
    ["0403", "6001", "ftdi"],
  );
});

check("adapters: Web Serial finds a port, and follows another", async () => {
  const serial = installWebSerial();
  const device = await serial.requestPort({ filters: [{ usbVendorId }] });
  assert.deepEqual(device.getInfo(), { usbVendorId, usbProductId: 0x6001 });
  await using port = await openWebSerial(device, { baudRate: 115200 });
  await emptyThePlug(port);
  await port.configure({ baudRate: 57600 });
  await port.writeLine("looped");
  assert.equal(await port.readLine(), "looped");

  const events: Event[] = [];
  serial.onconnect = serial.ondisconnect = (event) => events.push(event);
  plugIn();
  await until(() => events.length === 1);
  unplug();
  await until(() => events.length === 2);
  serial.onconnect = serial.ondisconnect = null;
  await whenGone();
  assert.deepEqual(events.map(({ type }) => type), ["connect", "disconnect"]);
  assert.equal(events[0].target, events[1].target);
  assert.notEqual(events[0].target, device);
});
