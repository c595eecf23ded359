import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { Channel, connectTcp, lines } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { peerTest, SER2NET, start, timeout } from "./peer.ts";

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** ser2net does not say when it listens. */
async function connectWhenUp(port) {
  const signal = AbortSignal.timeout(timeout);
  for (;;) {
    try {
      return await connectTcp({ hostname: "127.0.0.1", port, signal });
    } catch (error) {
      if (error.code !== "refused") throw error;
      await delay(20);
    }
  }
}

/** A `device` on a pseudo-terminal, reached from `port` through ser2net. */
async function bridge() {
  await using stack = new AsyncDisposableStack();
  const { path, device } = stack.use(await openVirtualSerial());
  const number = freePort();
  // With -Y, ser2net leaves the machine's own configuration unread.
  const configuration = [
    "connection: &test",
    `  accepter: tcp,127.0.0.1,${number}`,
    `  connector: serialdev,${path},115200n81,local`,
  ].flatMap((line) => ["-Y", line]);
  // It looks for an mDNS daemon on the system bus, and says so if it finds none.
  const env = { DBUS_SYSTEM_BUS_ADDRESS: "disabled:" };
  const ser2net = stack.use(
    start(SER2NET, ["-n", "-u", ...configuration], env),
  );
  const port = stack.use(await connectWhenUp(number));
  // It opens the device for the first client; a line gets through after that.
  await port.writeLine("hello");
  assert.equal(await device.readLine({ timeout }), "hello");
  return Object.assign(stack.move(), { device, port, ser2net });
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
