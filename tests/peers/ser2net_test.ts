import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { Channel, lines, openPort } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { servedPair } from "../support/rfc2217.ts";
import { peerTest, SER2NET, start, timeout } from "./peer.ts";

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** ser2net does not say when it listens. */
async function connectWhenUp(address) {
  const signal = AbortSignal.timeout(timeout);
  for (;;) {
    try {
      return await openPort(address, { baudRate: 115200, signal });
    } catch (error) {
      if (error.code !== "refused") throw error;
      await delay(20);
    }
  }
}

/** Starts ser2net for `connector`, and connects `port` to it. */
async function startSer2net(scheme, connector) {
  await using stack = new AsyncDisposableStack();
  const number = freePort();
  // With -Y, ser2net leaves the machine's own configuration unread.
  const configuration = [
    "connection: &test",
    `  accepter: ${
      scheme === "tcp" ? "" : "telnet(rfc2217),"
    }tcp,127.0.0.1,${number}`,
    `  connector: ${connector}`,
  ].flatMap((line) => ["-Y", line]);
  // It looks for an mDNS daemon on the system bus, and says so if it finds none.
  const env = { DBUS_SYSTEM_BUS_ADDRESS: "disabled:" };
  const ser2net = stack.use(
    start(SER2NET, ["-n", "-u", ...configuration], env),
  );
  const port = stack.use(
    await connectWhenUp(`${scheme}://127.0.0.1:${number}`),
  );
  return Object.assign(stack.move(), { port, ser2net });
}

/** A `device` on a pseudo-terminal, reached from `port` through ser2net. */
async function bridge(scheme = "tcp") {
  await using stack = new AsyncDisposableStack();
  const { path, device } = stack.use(await openVirtualSerial());
  const { port, ser2net } = stack.use(
    await startSer2net(scheme, `serialdev,${path},115200n81,local`),
  );
  // It opens the device for the first client; a line gets through after that.
  await port.writeLine("hello");
  assert.equal(await device.readLine({ timeout }), "hello");
  return Object.assign(stack.move(), { device, path, port, ser2net });
}

peerTest(SER2NET, "every byte passes ser2net, both ways at once", async () => {
  await using link = await bridge();
  const { port, device } = link;
  await Promise.all([[port, device], [device, port]].map(
    async ([from, to], seed) => {
      const sent = new Random(seed).bytes(200_000);
      const [received] = await Promise.all([
        to.readExactly(sent.length, { timeout }),
        from.write(sent, { timeout }),
      ]);
      assert.deepEqual(received, sent);
    },
  ));
});

peerTest(SER2NET, "a Channel talks to a modem behind ser2net", async () => {
  await using link = await bridge();
  await using modem = new Channel(link.port, lines({ writeNewline: "\r" }), {
    timeout,
    unsolicited: (line) => line === "RING",
  });
  const reply = modem.collect("AT+CSQ", { until: (line) => line === "OK" });
  assert.equal(await link.device.readUntil("\r", { timeout }), "AT+CSQ");
  await link.device.write("RING\r\n+CSQ: 21,0\r\nOK\r\n");
  assert.deepEqual(await reply, ["+CSQ: 21,0", "OK"]);
});

peerTest(SER2NET, "a waiting read ends when ser2net dies", async () => {
  await using link = await bridge();
  await Promise.all([
    assert.rejects(link.port.readLine({ timeout }), { code: "end-of-stream" }),
    link.ser2net.stop(),
  ]);
});

peerTest(SER2NET, "RFC 2217: our client, ser2net's server", async () => {
  await using link = await bridge("rfc2217");
  const { port, device, path } = link;
  const bytes = Uint8Array.from({ length: 512 }, (_, i) => i);
  for (const [from, to] of [[port, device], [device, port]]) {
    await from.write(bytes);
    assert.deepEqual(await to.readExactly(512, { timeout }), bytes);
  }
  await port.drain({ timeout });
  await port.configure({
    baudRate: 9600,
    stopBits: 2,
    flowControl: "hardware",
  });
  const stty = await new Deno.Command("stty", { args: ["-aF", path] }).output();
  assert.match(
    new TextDecoder().decode(stty.stdout),
    /speed 9600 [^]* cstopb [^]* crtscts/,
  );
  await assert.rejects(openPort(port.address, { baudRate: 9600 }), {
    code: "busy",
  });

  // A pseudo-terminal has no modem lines.
  await assert.rejects(port.setSignals({ dataTerminalReady: false }), {
    code: "unsupported",
  });
  await port.sendBreak(1);
  await device.write("stale");
  await port.read({ maxLength: 1, timeout });
  port.discardOutput();
  await port.discardInput();
  await device.writeLine("new");
  assert.equal(await port.readLine({ timeout }), "new");
});

peerTest(
  SER2NET,
  "RFC 2217: ser2net's raw mode gets a clear error",
  async () => {
    await using link = await bridge();
    await link.port.close();
    const address = link.port.address.replace("tcp:", "rfc2217:");
    await assert.rejects(connectWhenUp(address), {
      code: "unsupported",
      message: /did not answer in RFC 2217/,
    });
  },
);

peerTest(SER2NET, "RFC 2217: signals pass ser2net, to our server", async () => {
  await using served = await servedPair({ readTimeout: timeout });
  const { host, device } = served;
  const number = new URL(served.address).port;
  await using link = await startSer2net(
    "rfc2217",
    `telnet(rfc2217),tcp,127.0.0.1,${number}`,
  );
  const { port } = link;
  await port.configure({ baudRate: 9600, dataBits: 7, parity: "odd" });
  assert.deepEqual(host.settings, port.settings);
  await port.setSignals({ dataTerminalReady: false, requestToSend: true });
  const { dataSetReady, clearToSend } = await device.getSignals();
  assert.deepEqual([dataSetReady, clearToSend], [false, true]);
  await port.sendBreak(1);
  assert.equal((await device.getLineErrors()).breaks, 1);
  await device.setSignals({ requestToSend: false });
  const signal = AbortSignal.timeout(timeout);
  for await (const signals of port.watchSignals({ signal })) {
    if (signals.dataSetReady && !signals.clearToSend) break;
  }
});
