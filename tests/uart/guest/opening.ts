import {
  listPorts,
  openPort,
  openSerial,
  portFromStreams,
  SerialPort,
} from "@baudwire/serial";
import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { check, failsWith, until } from "./check.ts";
import {
  ACM,
  BOARD,
  FTDI,
  MONITOR,
  plugIn,
  Probe,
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
  assert(Deno.statSync("/dev/ttyS3").isCharDevice, "the placeholder is there");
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

check("info is what listPorts says, also through a link", async () => {
  await Deno.mkdir("/dev/serial/by-id", { recursive: true });
  const link = "/dev/serial/by-id/usb-QEMU_ftdi-if00-port0";
  await Deno.symlink("../../ttyUSB0", link);
  for (const [address, path] of [[link, FTDI], [ACM, ACM], [UART, UART]]) {
    const [listed] = await listPorts({ path });
    const port = await openSerial(address, { baudRate });
    await port.close();
    assert.deepEqual([port.address, port.info], [address, listed]);
  }
});

/** Plugs the spare adapter in, and out again on disposal. */
async function spareAdapter(): Promise<AsyncDisposable> {
  plugIn();
  await whenListed();
  return {
    async [Symbol.asyncDispose]() {
      unplug();
      await whenGone();
    },
  };
}

async function serialNumberAt(
  address: string,
  timeout?: number,
): Promise<string | undefined> {
  await using port = await openPort(address, { baudRate, timeout });
  assert(port instanceof SerialPort);
  return port.info.serialNumber;
}

/** To the kernel, the first FTDI adapter is unplugged and plugged in again. */
async function replugFtdi(): Promise<void> {
  const device = Deno.realPathSync("/sys/class/tty/ttyUSB0/device");
  for (const value of ["0", "1"]) {
    await Deno.writeTextFile(join(device, "../../authorized"), value);
  }
  await until(async () => (await listPorts({ path: FTDI })).length === 1);
}

check(
  "usb:latest is the adapter plugged in last, whatever its name",
  async () => {
    await using _spare = await spareAdapter();
    assert.equal(await serialNumberAt("usb:latest"), "spare");
    await replugFtdi();
    assert.equal(await serialNumberAt("usb:latest"), "ftdi");
  },
);

check("usb:new waits for the next adapter, and takes no other", async () => {
  await assert.rejects(serialNumberAt("usb:new", 500), {
    name: "TimeoutError",
  });
  const waiting = serialNumberAt("usb:new");
  // Scans take turns, so after two of ours it has seen what is there.
  await listPorts();
  await listPorts();
  await using _spare = await spareAdapter();
  assert.equal(await waiting, "spare");
});

/** Starts the command, and gives its standard error. */
function command(...args: string[]) {
  const child = new Deno.Command("deno", {
    args: ["run", "-A", "src/cli/main.ts", ...args],
    stdout: "null",
    stderr: "piped",
  }).spawn();
  const messages = portFromStreams({ readable: child.stderr });
  return {
    /** The port of the next "Connected to" message. */
    async connectedTo(): Promise<string> {
      await messages.readUntil("Connected to ");
      return await messages.readUntil(" ");
    },
    messages,
    async [Symbol.asyncDispose]() {
      await child[Symbol.asyncDispose]();
      await messages.close();
    },
  };
}

check("the command stays with the adapter that usb:latest chose", async () => {
  const spare = await spareAdapter();
  await using monitor = command("monitor", "usb:latest");
  assert.equal(await monitor.connectedTo(), "/dev/ttyUSB1");
  await spare[Symbol.asyncDispose]();
  await monitor.messages.readUntil("Disconnected");
  // Another adapter is the latest now, and the command tries twice a second.
  await delay(1000);
  await using _again = await spareAdapter();
  assert.equal(await monitor.connectedTo(), "/dev/ttyUSB1");
});

check("the command waits for usb:new", async () => {
  await using monitor = command("monitor", "usb:new");
  await monitor.messages.readUntil("plugged in");
  // It says that before its first scan, so it may need a second plugging in.
  const connected = monitor.connectedTo();
  let isConnected = false;
  connected.then(() => isConnected = true, () => {});
  while (!isConnected) {
    await using _spare = await spareAdapter();
    const deadline = performance.now() + 2000;
    await until(() => isConnected || performance.now() > deadline);
  }
  assert.equal(await connected, "/dev/ttyUSB1");
});

check("a busy port names a process that has TIOCEXCL and no lock", async () => {
  // The shell's descriptor keeps the terminal open, and so the flag set.
  await using child = new Deno.Command("sh", {
    args: ["-c", `exec 3<>${UART}; echo open; read line`],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await using shell = portFromStreams({
    readable: child.stdout,
    writable: child.stdin,
  });
  await shell.readLine();
  {
    using probe = new Probe(UART);
    probe.makeExclusive();
  }
  const holder = new RegExp(`in use by sh \\(process ${child.pid}\\);`);
  await failsWith(openSerial(UART, { baudRate }), "busy", holder);
});

check("a placeholder ttyS is refused by name", async () => {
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
  assert.match(
    seen.opened[0],
    new RegExp(`^busy: .*ttyS1.*deno \\(process ${Deno.pid}\\)`),
  );
  assert.match(seen.opened[1], /^permission-denied: .*ttyACM0.*group/);
  assert.equal(seen.opened[2], "open");
});
