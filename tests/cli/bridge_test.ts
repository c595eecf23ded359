import assert from "node:assert/strict";
import { openPort, openUdp, type SerialPort } from "../../mod.ts";
import { stalled } from "../conformance/link.ts";
import { Random } from "../support/random.ts";
import { servedPair } from "../support/rfc2217.ts";
import { until } from "../support/waiting.ts";
import {
  Baudwire,
  baudwire,
  PATIENCE,
  plugIn,
  ptyTest,
  tempFolder,
} from "./process.ts";

async function addressOf(bridge: Baudwire) {
  const pattern = /Listening on (\w+:\/\/127\.0\.0\.1:\d+)\n/;
  return (await bridge.stderr.waitFor(pattern))[1];
}

function connect(address: string) {
  return openPort(address, { baudRate: 9600, readTimeout: PATIENCE });
}

ptyTest("clients share the port, and outlast an unplug", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  await using first = await plugIn(link);
  await using bridge = new Baudwire(["bridge", link, "--listen", "tcp://:0"]);
  await using a = await connect(await addressOf(bridge));
  await using b = await connect(await addressOf(bridge));
  await a.writeLine("from a");
  assert.equal(await first.device.readLine(), "from a");
  // A client that has ended its output still gets the reply.
  await b.writeLine("from b");
  await b.writable.close();
  assert.equal(await first.device.readLine(), "from b");
  await first.device.writeLine("to all");
  for (const client of [a, b]) assert.equal(await client.readLine(), "to all");

  // As under nohup, it has no terminal that could hang up.
  bridge.signal("SIGHUP");
  await first.device.close();
  await bridge.stderr.waitFor(/Disconnected/);
  await a.write("lost");
  await bridge.stderr.waitFor(/Dropping what clients send/);
  await using second = await plugIn(link);
  await bridge.stderr.waitFor(/Dropped 4 bytes from clients/);
  await second.device.writeLine("back");
  assert.equal(await a.readLine(), "back");
  await a.writeLine("again");
  assert.equal(await second.device.readLine(), "again");
  assert.equal((await bridge.stop()).code, 0);
  assert.equal(await a.read(), null);
});

ptyTest("a slow client is dropped, and the others lose nothing", async () => {
  await using virtual = await plugIn();
  await using bridge = new Baudwire(["bridge", virtual.path, "--listen", "0"]);
  const address = await addressOf(bridge);
  using _slow = await Deno.connect({
    hostname: "127.0.0.1",
    port: Number(new URL(address).port),
  });
  await using fast = await connect(address);
  await bridge.stderr.waitFor(/connected\n[^]* connected\n/);
  const block = new Random(7).bytes(256 * 1024);
  for (let sent = 0; !bridge.stderr.text.includes("too slow"); sent++) {
    assert(sent < 256, "64 MiB were kept for a client that reads nothing");
    await virtual.device.write(block);
    assert.deepEqual(await fast.readExactly(block.length), block);
  }
  await virtual.device.writeLine("still here");
  assert.equal(await fast.readLine(), "still here");
});

Deno.test("no write of a client ends a bridge to UDP", async () => {
  await using device = await openUdp({ local: { port: 0 } });
  const target = `udp://127.0.0.1:${device.local.port}`;
  await using bridge = new Baudwire(["bridge", target, "--listen", ":0"]);
  await using client = await connect(await addressOf(bridge));
  await client.write(new Uint8Array(200_000));
  assert(await device.read({ timeout: PATIENCE }));
  await device.writeLine("reply");
  assert.equal(await client.readLine(), "reply");
  assert.equal((await bridge.stop()).code, 0);

  // This one has nobody to send to, so each write fails.
  const args = ["bridge", "udp://:0?listen", "--listen", ":0"];
  await using unheard = new Baudwire(args);
  await using other = await connect(await addressOf(unheard));
  await other.write("lost");
  await unheard.stderr.waitFor(/nobody has sent/);
  assert.equal((await unheard.stop()).code, 0);
});

ptyTest("clients that left make room, though the device is stuck", async () => {
  await using virtual = await plugIn();
  await using bridge = new Baudwire(["bridge", virtual.path, "--listen", "0"]);
  const address = await addressOf(bridge);
  const port = Number(new URL(address).port);
  await using filler = await connect(address);
  filler.write(new Uint8Array(8 << 20)).catch(() => {});
  await until(() => virtual.device.stats.bufferFull > 0);
  await stalled(() => filler.stats.bytesWritten);
  for (let i = 0; i < 300; i++) {
    using client = await Deno.connect({ hostname: "127.0.0.1", port });
    await client.write(new Uint8Array(4096).fill(1));
  }
  await using last = await connect(address);
  await until(() => bridge.stderr.text.split(" connected\n").length > 302);
  await last.write([2]);
  await virtual.device.writeLine("to the last");
  assert.equal(await last.readLine(), "to the last");

  // What the dropped clients wrote was not kept for the device. The limit is
  // 128 clients, and a full pseudo-terminal can still take a few more writes.
  const sent = await virtual.device.readUntil([2], { maxLength: 16 << 20 });
  assert(sent.filter((byte) => byte === 1).length <= 150 * 4096);
  await filler.close({ timeout: 0 });
});

Deno.test("--listen rfc2217:// passes settings and signals", async () => {
  await using served = await servedPair();
  await using bridge = new Baudwire(
    ["bridge", served.address, "--listen", "rfc2217://:0"],
  );
  const address = await addressOf(bridge);
  assert.match(address, /^rfc2217:/);
  await using port = await connect(address) as SerialPort;
  await port.setSignals({ dataTerminalReady: false });
  assert.equal(served.host.settings.baudRate, 9600);
  assert.equal((await served.device.getSignals()).dataSetReady, false);
  assert.match((await baudwire(["send", address, "AT"])).stderr, /in use/);
  assert.equal((await bridge.stop()).code, 0);

  const args = ["bridge", "udp://:0?listen", "--listen", "rfc2217://0"];
  const { code, stderr } = await baudwire(args);
  assert.equal(code, 2);
  assert.match(stderr, /needs a serial port/);
});

ptyTest("RFC 2217 clients are refused during an unplug", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  await using first = await plugIn(link);
  await using bridge = new Baudwire(["bridge", link, "-l", "rfc2217://:0"]);
  const address = await addressOf(bridge);
  await using early = await connect(address);
  await first.device.close();
  assert.equal((await early.closed)?.code, "disconnected");
  await bridge.stderr.waitFor(/Disconnected/);
  await assert.rejects(connect(address), /The device is not connected/);
  await using second = await plugIn(link);
  await bridge.stderr.waitFor(/Disconnected[^]*Connected/);
  await using late = await connect(address);
  await late.writeLine("back");
  assert.equal(await second.device.readLine(), "back");
});

ptyTest("each --listen is served, and a borrower is alone", async () => {
  await using virtual = await plugIn();
  const { device, path } = virtual;
  await using bridge = new Baudwire(
    ["bridge", path, "-l", "0", "-l", ":0", "-l", "rfc2217://:0"],
  );
  const [, ...addresses] = await bridge.stderr
    .waitFor(/on (tcp\S+)\n.* on (tcp\S+)\n.* on (rfc\S+)\n/);
  await using a = await connect(addresses[0]);
  await using b = await connect(addresses[1]);
  await bridge.stderr.waitFor(/ connected\n[^]* connected\n/);
  await device.writeLine("to both");
  for (const client of [a, b]) assert.equal(await client.readLine(), "to both");

  await using borrower = await connect(addresses[2]);
  await device.writeLine("private");
  assert.equal(await borrower.readLine(), "private");
  await borrower.close();
  await bridge.stderr.waitFor(/left\n/);
  await device.writeLine("public");
  assert.equal(await a.readLine(), "public");
});
