import assert from "node:assert/strict";
import { openPort } from "../../mod.ts";
import { Random } from "../support/random.ts";
import { Baudwire, PATIENCE, plugIn, ptyTest, tempFolder } from "./process.ts";

async function addressOf(bridge: Baudwire) {
  const pattern = /Listening on (tcp:\/\/127\.0\.0\.1:\d+)\n/;
  return (await bridge.stderr.waitFor(pattern))[1];
}

function connect(address: string) {
  return openPort(address, { readTimeout: PATIENCE });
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
  await using second = await plugIn(link);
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
