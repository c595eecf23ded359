import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { plugIn, ptyTest } from "../../../tests/cli/process.ts";
import { outcome } from "../../../tests/conformance/link.ts";
import { servedPair } from "../../../tests/support/rfc2217.ts";
import { until } from "../../../tests/support/waiting.ts";
import { toBindingInfo } from "./_port_info.ts";
import { binding } from "./mod.ts";

Deno.test("binding: a listed port has every field", () => {
  const info = { path: "COM3", type: "usb", usbVendorId: 0x403 } as const;
  assert.deepEqual(toBindingInfo({ ...info, usbProductId: 0xea60 }), {
    path: "COM3",
    vendorId: "0403",
    productId: "ea60",
    manufacturer: undefined,
    serialNumber: undefined,
    pnpId: undefined,
    locationId: undefined,
  });
});

Deno.test("binding: a failure to open names its cause", async () => {
  const options = { path: "/no/such/port", baudRate: 9600 };
  await assert.rejects(binding.open(), /TypeError.*options/);
  await assert.rejects(
    binding.open({ ...options, path: "" }),
    /TypeError.*path/,
  );
  await assert.rejects(binding.open({ path: options.path }), /baudRate/);
  await assert.rejects(binding.open(options), /\/no\/such\/port/);
  const both = { ...options, rtscts: true, xon: true };
  await assert.rejects(binding.open(both), /one kind of flow control/);
});

Deno.test("binding: settings and signals reach the device", async () => {
  await using served = await servedPair();
  const { host, device, address: path } = served;
  const port = await binding.open({
    path,
    baudRate: 300,
    dataBits: 7,
    xon: true,
  });
  assert.equal(port.openOptions.parity, "none");
  await port.update({ baudRate: 57600 });
  assert.deepEqual(await port.getBaudRate(), { baudRate: 57600 });
  assert.deepEqual(host.settings, {
    baudRate: 57600,
    dataBits: 7,
    stopBits: 1,
    parity: "none",
    flowControl: "software",
  });
  await assert.rejects(port.update({}), TypeError);
  await port.set({ dtr: false, rts: true, brk: true, cts: false });
  assert.equal((await device.getSignals()).dataSetReady, false);
  assert.equal((await device.getLineErrors()).breaks, 1);
  await device.setSignals({ requestToSend: false });
  assert.deepEqual(await port.get(), { cts: false, dsr: true, dcd: true });
  await port.close();
});

ptyTest("binding: close cancels what waits, and then all rejects", async () => {
  await using virtual = await plugIn();
  const options = { path: virtual.path, baudRate: 9600 };
  const port = await binding.open(options);
  await assert.rejects(binding.open(options), { code: "busy" });
  const buffer = Buffer.from("....");
  await virtual.device.write("abc");
  assert.deepEqual(await port.read(buffer, 1, 1), { buffer, bytesRead: 1 });
  assert.equal(buffer.toString(), ".a..");
  await assert.rejects(port.read(buffer, 2, 3), RangeError);
  await assert.rejects(port.write(null), TypeError);

  const flushed = port.write(Buffer.alloc(8 << 20));
  await until(() => virtual.device.stats.bufferFull > 0);
  await port.flush();
  await flushed;
  const waiting = [port.read(buffer, 0, 4), port.write(Buffer.alloc(8 << 20))]
    .map(outcome);
  await port.close();
  for (const call of waiting) assert.equal((await call).canceled, true);
  assert.equal(port.isOpen, false);
  for (
    const [method, ...args] of [
      ["close"],
      ["read", buffer, 0, 1],
      ["write", buffer],
      ["update", options],
      ["set", {}],
      ["get"],
      ["getBaudRate"],
      ["flush"],
      ["drain"],
    ]
  ) await assert.rejects(port[method](...args), /Port is not open/);
});

ptyTest("binding: after an unplug it is open until closed", async () => {
  await using virtual = await plugIn();
  const port = await binding.open({ path: virtual.path, baudRate: 9600 });
  const read = outcome(port.read(Buffer.alloc(1), 0, 1));
  await virtual.device.close();
  const { code, canceled } = await read;
  assert.deepEqual([code, canceled], ["disconnected", undefined]);
  assert.equal(port.isOpen, true);
  await port.close();
});
