import assert from "node:assert/strict";
import { listenTcp, openPort, serveRfc2217 } from "../../../mod.ts";
import { stalled } from "../../../tests/conformance/link.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { servedPair } from "../../../tests/support/rfc2217.ts";
import { until } from "../../../tests/support/waiting.ts";
import { portPair } from "../../testing/mod.ts";

const command = (text: string) => hex(`FF FA 2C ${text} FF F0`);

Deno.test("RFC 2217 server: one client at a time, and the settings return", async () => {
  await using served = await servedPair({ baudRate: 4800 });
  const { host, device } = served;
  await device.writeLine("for nobody");
  await using first = await served.connect({ parity: "odd" });
  await assert.rejects(served.connect(), { code: "busy" });
  await first.setSignals({ break: true });
  const changes: unknown[] = [];
  using _ = host.tapControls(({ time: _, ...change }) => changes.push(change));
  await first.close();
  await until(() => changes.length === 2);
  assert.deepEqual(changes, [
    { signals: { break: false } },
    { settings: device.settings },
  ]);
  await using second = await served.connect();
  await device.writeLine("for the second");
  assert.equal(await second.readLine(), "for the second");
});

Deno.test("RFC 2217 server: it ends with its port, listener or signal", async () => {
  for (const end of ["port", "unplug", "listener", "signal"]) {
    const { host, device, unplug } = portPair();
    await using listener = await listenTcp({ port: 0 });
    const stop = new AbortController();
    const serving = serveRfc2217(host, listener, { signal: stop.signal });
    const address = listener.address.replace("tcp:", "rfc2217:");
    await using port = await openPort(address, { baudRate: 9600 });
    if (end === "unplug") {
      await device.writeLine("last");
      unplug();
      assert.equal(await port.readLine(), "last");
    } else if (end === "signal") stop.abort();
    else await (end === "port" ? host : listener).close();
    await serving;
    assert.equal((await port.closed)?.code, "disconnected");
    assert.equal(host.isOpen, end === "listener" || end === "signal");
    if (host.isOpen) assert.equal(host.settings.baudRate, 115200);
  }
});

Deno.test("RFC 2217 server: it answers queries, and pauses when asked", async () => {
  await using served = await servedPair();
  await using client = await openPort(served.listener.address);
  await client.readExactly(15);
  for (
    const [query, answer] of [
      ["00", "64 62 61 75 64 77 69 72 65"],
      ["01 00 00 00 00", "65 00 01 C2 00"],
      ["02 09", "66 08"],
      ["03 63", "67 01"],
      ["05 07", "69 08"],
      ["05 10", "69 0E"],
    ]
  ) {
    await client.write(join(command("08"), command(query)));
    const expected = command(answer);
    assert.deepEqual(await client.readExactly(expected.length), expected);
  }
  await served.device.write("held");
  await assert.rejects(client.read({ timeout: 50 }), { name: "TimeoutError" });
  await client.write(command("09"));
  assert.equal(await client.readUntil("d"), "hel");
});

Deno.test("RFC 2217 server: no client stops it, or makes it grow", async () => {
  await using served = await servedPair();
  const { host, device, listener } = served;
  const stillServes = async () => {
    await using port = await served.connect();
    await device.writeLine("yes");
    assert.equal(await port.readLine(), "yes");
  };
  await using _silent = await openPort(listener.address);
  await stillServes();

  for (let seed = 0; seed < 5; seed++) {
    const random = new Random(seed);
    await using client = await openPort(listener.address);
    await client.write(join(...Array.from({ length: 200 }, () => {
      const [code, length, ...value] = random.bytes(7);
      const body = value.slice(0, length % 6).map((byte) => byte % 21);
      return Uint8Array.of(0xff, 0xfa, 44, code % 14, ...body, 0xff, 0xf0);
    })));
    await client.writable.close();
    while (await client.read()) continue;
  }
  await stillServes();

  // Each of these is refused or served, and none keeps the port.
  const crowd = await Promise.all(
    Array.from({ length: 100 }, () => openPort(listener.address)),
  );
  await crowd[0].read();
  await Promise.all(crowd.map((client) => client.close()));
  await stillServes();

  // A device that takes nothing, and a client that floods it and leaves.
  await device.setSignals({ requestToSend: false });
  const flooder = await served.connect({
    baudRate: 3_000_000,
    flowControl: "hardware",
  });
  const flood = flooder.write(new Uint8Array(24 << 20)).catch((error) => error);
  assert(await stalled(() => flooder.stats.bytesWritten) < 24 << 20);
  assert(host.bytesToWrite < 300_000, `${host.bytesToWrite} bytes wait`);
  await flooder.close({ timeout: 0 });
  assert.equal((await flood).code, "closed");
  await stillServes();
  assert.equal(host.bytesToWrite, 0);
});

Deno.test("RFC 2217 server: a client that refuses BINARY has Telnet's CR", async () => {
  await using served = await servedPair();
  const { device } = served;
  await using client = await openPort(served.listener.address);
  await client.readExactly(15);
  await client.write(hex("0D 00 FF FC 00 FF FE 00 41 0D 00 00 0D 0A 0D"));
  assert.deepEqual(await device.readExactly(8), hex("0D 00 41 0D 00 0D 0A 0D"));
  await client.write(hex("00 42"));
  assert.deepEqual(await device.read(), hex("42"));
  await device.write(hex("0D 00 0D 0A"));
  assert.deepEqual(await client.readExactly(5), hex("0D 00 00 0D 0A"));
});

Deno.test("RFC 2217 server: whileFree has the port between clients", async () => {
  const { host, device } = portPair();
  await using listener = await listenTcp({ port: 0 });
  const connect = () =>
    openPort(listener.address.replace("tcp", "rfc2217"), { baudRate: 9600 });
  const lines = [];
  const busy = Promise.withResolvers();
  const serving = serveRfc2217(host, listener, {
    async whileFree(signal) {
      await busy.promise;
      for await (const line of host.lines({ signal })) lines.push(line);
    },
  });
  await assert.rejects(connect(), { code: "busy" });
  busy.resolve();
  await device.writeLine("before");
  await until(() => lines.length === 1);
  await using client = await connect();
  await device.writeLine("lent");
  assert.equal(await client.readLine(), "lent");
  await client.close();
  await until(() => host.settings.baudRate === 115200);
  await device.writeLine("after");
  await device.close();
  await serving.catch(() => {});
  assert.deepEqual(lines, ["before", "after"]);
});
