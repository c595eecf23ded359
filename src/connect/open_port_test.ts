import assert from "node:assert/strict";
import { pipePath } from "../../tests/support/pipe_path.ts";
import { listenPipe, listenTcp, openUdp, UdpPort } from "../net/mod.ts";
import { SerialPort } from "../port/serial_port.ts";
import { openVirtualSerial } from "../testing/mod.ts";
import { openPort } from "./open_port.ts";

Deno.test("a listener's and a port's address open the same again", async () => {
  const listeners = [
    () => listenTcp({ port: 0 }),
    () => listenTcp({ hostname: "::1", port: 0 }),
    () => listenPipe(`${pipePath()}?a%41 `),
  ];
  for (const listen of listeners) {
    await using listener = await listen();
    await using port = await openPort(listener.address, { baudRate: -1 });
    await using far = await listener.accept();
    assert.equal(port.address, listener.address);
    await port.writeLine("hello");
    assert.equal(await far.readLine(), "hello");
  }
});

Deno.test("a UDP port's address opens the same again", async () => {
  for (const hostname of ["127.0.0.1", "::1"]) {
    const [first, second] = await Promise.all(
      [0, 0].map((port) => openUdp({ local: { hostname, port } })),
    );
    await Promise.all([first.close(), second.close()]);
    const sender = await openUdp({ local: second.local, remote: first.local });
    await sender.close();

    await using server = await openPort(first.address);
    await using client = await openPort(sender.address);
    assert(server instanceof UdpPort);
    assert.equal(server.address, first.address);
    assert.equal(client.address, sender.address);
    await client.write("x");
    assert.deepEqual((await server.receive()).from, second.local);
  }
});

Deno.test("the address wins over the options", async () => {
  await using listener = await listenTcp({ port: 0 });
  await using port = await openPort(`${listener.address}?writeNewline=;`, {
    writeNewline: "\r",
    encoding: "latin1",
  });
  await using far = await listener.accept();
  await port.writeLine("é");
  assert.deepEqual([...await far.readExactly(2)], [0xe9, 0x3b]);
});

if (Deno.build.os !== "windows") {
  Deno.test("openPort opens a serial port by its path", async () => {
    await using virtual = await openVirtualSerial();
    await assert.rejects(openPort(virtual.path), /no baudRate is given/);
    await assert.rejects(
      openPort(`${virtual.path}?baudRate=9600&parity=sometimes`),
      /parity is "sometimes"/,
    );
    await using port = await openPort(`${virtual.path}?baudRate=9600`, {
      baudRate: 300,
      stopBits: 2,
    });
    assert(port instanceof SerialPort);
    assert.equal(port.address, virtual.path);
    assert.equal(port.settings.baudRate, 9600);
    assert.equal(port.settings.stopBits, 2);
  });
}

Deno.test("openPort looks for a USB identity", async () => {
  await assert.rejects(
    openPort(`usb:ffff:fffe:${crypto.randomUUID()}`, { baudRate: 9600 }),
    { code: "not-found" },
  );
});

Deno.test("openPort rejects, and does not throw, for a bad address", async () => {
  await assert.rejects(openPort("tcp://host"), TypeError);
});
