import assert from "node:assert/strict";
import { plugIn, ptyTest, tempFolder } from "../../../tests/cli/process.ts";
import { portFromStreams } from "../../core.ts";
import { Serial } from "./_serial.ts";
import { installWebSerial } from "./mod.ts";

const ADDRESSES = ["usb:0403:6001", "usb:0403:6015", "rfc2217://localhost:1"];
const NOT_FOUND = { name: "NotFoundError" };

Deno.test("requestPort filters, and then asks choose", async () => {
  let serial = installWebSerial({ addresses: ADDRESSES });
  assert.equal(navigator.serial, serial);
  const ports = await serial.getPorts();
  const request = (...filters) => serial.requestPort({ filters });
  const second = { usbVendorId: 0x0403, usbProductId: 0x6015 };
  assert.equal(await request({ usbVendorId: 1 }, second), ports[1]);
  await assert.rejects(request({ usbVendorId: 1 }), NOT_FOUND);
  await assert.rejects(request({ bluetoothServiceClassId: 1 }), NOT_FOUND);
  await assert.rejects(serial.requestPort(), /6001, .*6015, rfc2217.* match/);
  for (
    const bad of [{}, { usbProductId: 1 }, {
      usbVendorId: 1,
      bluetoothServiceClassId: 1,
    }]
  ) await assert.rejects(request(bad), TypeError);

  await ports[1].forget();
  assert.equal((await serial.getPorts()).length, 2);
  assert.notEqual(await request(second), ports[1]);
  assert.equal((await serial.getPorts()).length, 3);

  const choose = (infos) => infos.length === 2 ? infos[1] : undefined;
  serial = installWebSerial({ addresses: ADDRESSES, choose });
  assert.deepEqual((await request({ usbVendorId: 0x0403 })).getInfo(), second);
  await assert.rejects(serial.requestPort(), NOT_FOUND);
  assert.throws(() => installWebSerial({ addresses: "COM3" }), TypeError);
});

Deno.test("a port that comes back is the same object", async () => {
  const info = { path: "COM3", type: "usb", usbVendorId: 1, usbProductId: 2 };
  let sightings = [{ info, present: true }];
  const serial = new Serial(() => sightings);
  const [port] = await serial.getPorts();
  sightings = [];
  assert.deepEqual(await serial.getPorts(), []);
  assert.equal(port.connected, false);
  sightings = [{ info, present: true }];
  const stop = new AbortController();
  serial.addEventListener("connect", () => {}, { once: true });
  serial.addEventListener("disconnect", () => {}, { signal: stop.signal });
  const event = new Promise((resolve) => port.onconnect = resolve);
  assert.equal((await event).target, port);
  // No listener is left, and so no timer for the sanitizer to find.
  stop.abort();
  port.onconnect = null;
  assert.equal(await serial.requestPort(), port);
  assert.equal(port.connected, true);
});

ptyTest("events bubble, and listening keeps no program running", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  const program = `
    import { installWebSerial } from "${import.meta.resolve("./mod.ts")}";
    const serial = installWebSerial({ addresses: [Deno.args[0]] });
    const [port] = await serial.getPorts();
    const show = ({ type, target }) =>
      console.log(type, target === port, port.connected);
    serial.onconnect = show;
    serial.addEventListener("disconnect", show);
    console.log("ready", port.connected);
    await Deno.stdin.read(new Uint8Array(1));
  `;
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", program, link],
    env: { NO_COLOR: "1" },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await using output = portFromStreams({ readable: child.stdout });
  assert.equal(await output.readLine(), "ready false");
  await using virtual = await plugIn(link);
  assert.equal(await output.readLine(), "connect true true");
  await virtual.device.close();
  assert.equal(await output.readLine(), "disconnect true false");
  await child.stdin.close();
  assert((await child.status).success);
});
