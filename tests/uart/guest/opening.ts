import { listPorts, openSerial } from "@baudwire/serial";
import assert from "node:assert/strict";
import { check, failsWith } from "./check.ts";
import {
  ACM,
  BOARD,
  FTDI,
  MONITOR,
  plugIn,
  SPARE,
  UART,
  uartMode,
  uartOutputs,
  unplug,
  whenGone,
  whenListed,
} from "./hardware.ts";

const baudRate = 115200;

check("listPorts gives real ports with their identity", async () => {
  assert(Deno.statSync("/dev/ttyS3").isCharDevice, "the phantom is there");
  const [acm, ...others] = await listPorts();
  assert.deepEqual(
    [acm.path, acm.type, acm.usbVendorId, acm.usbProductId],
    [ACM, "usb", 0x0525, 0xa4a7],
  );
  assert.deepEqual(others, [
    { path: BOARD, type: "unknown" },
    { path: "/dev/ttyS0", type: "unknown" },
    { path: UART, type: "unknown" },
    { path: MONITOR, type: "pci" },
    {
      path: FTDI,
      type: "usb",
      usbVendorId: 0x0403,
      usbProductId: 0x6001,
      usbInterface: 0,
      serialNumber: "ftdi",
      manufacturer: "QEMU",
      product: "QEMU USB SERIAL",
    },
  ]);
});

check("listPorts opens no device", async () => {
  // Any open would raise DTR, and without a hang-up it would stay raised.
  const port = await openSerial(UART, { baudRate, hangUpOnClose: false });
  await port.setSignals({ dataTerminalReady: false });
  await port.close();
  await listPorts();
  assert.equal(uartOutputs().dtr, false);
});

check("openSerial takes a filter, and lists two that match", async () => {
  const filter = { usbVendorId: 0x0403, usbProductId: 0x6001 };
  {
    await using port = await openSerial(filter, { baudRate });
    await port.writeLine("found");
    assert.equal(await port.readLine(), "found");
  }
  const absent = openSerial({ ...filter, ...SPARE }, { baudRate });
  await failsWith(absent, "not-found");

  plugIn();
  try {
    await whenListed();
    await assert.rejects(
      openSerial(filter, { baudRate }),
      /ttyUSB0.*ftdi.*ttyUSB1.*spare/s,
    );
    await using _spare = await openSerial(SPARE, { baudRate });
    await failsWith(openSerial("/dev/ttyUSB1", { baudRate }), "busy");
  } finally {
    unplug();
    await whenGone();
  }
});

check("a phantom ttyS is refused by name", async () => {
  await assert.rejects(openSerial("/dev/ttyS3", { baudRate }), {
    name: "PortError",
    message: /ttyS3.*;/,
  });
});

check("a refused opener leaves the owner's port as it was", async () => {
  await using port = await openSerial(UART, { baudRate });
  const second = openSerial(UART, { baudRate: 300, parity: "odd" });
  await failsWith(second, "busy", /ttyS1/);
  assert.equal(uartMode(), "115200 8N1");
  await port.writeLine("mine");
  assert.equal(await port.readLine(), "mine");
});

check("exclusive: false shares a port", async () => {
  await using _first = await openSerial(UART, { baudRate, exclusive: false });
  await using second = await openSerial(UART, { baudRate, exclusive: false });
  assert.equal(second.isOpen, true);
});

check("a user with only --allow-ffi meets busy and forbidden", async () => {
  await using _owner = await openSerial(UART, { baudRate });
  // Root's refused open must not lift the lock for others.
  await failsWith(openSerial(UART, { baudRate }), "busy");
  await Deno.chmod(UART, 0o666);
  await Deno.chmod(FTDI, 0o666);
  const { stdout, stderr } = await new Deno.Command("deno", {
    args: [
      "run",
      "--allow-ffi=native/target/release",
      "tests/uart/guest/as_user.ts",
      ...[UART, ACM, FTDI],
    ],
    env: { DENO_DIR: "/tmp/user" },
    uid: 1000,
    gid: 1000,
  }).output();
  assert.equal(new TextDecoder().decode(stderr), "");
  const seen = JSON.parse(new TextDecoder().decode(stdout));
  assert.deepEqual(seen.ports, await listPorts());
  assert.match(seen.opened[0], /^busy: .*ttyS1/);
  assert.match(seen.opened[1], /^permission-denied: .*ttyACM0.*group/);
  assert.equal(seen.opened[2], "open");
});
