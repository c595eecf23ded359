// Tests that leave loopback. namespace_test.ts runs them in a network namespace
// whose one interface leads nowhere.
import assert from "node:assert/strict";
import { connectTcp, listenTcp, openPort, openUdp } from "../../mod.ts";
import { utf8 } from "../support/bytes.ts";

assert(
  Deno.networkInterfaces().every(({ name }) => /^(lo|bw\d)$/.test(name)),
  "These tests must not run on a real network",
);

const port = 5000;

Deno.test("a remote elsewhere makes UDP listen everywhere", async () => {
  for (const [hostname, any] of [["10.9.0.1", "0.0.0.0"], ["fd09::1", "::"]]) {
    await using server = await openUdp({ local: { hostname, port } });
    await using client = await openUdp({ remote: { hostname, port } });
    assert.equal(client.local.hostname, any);
    await client.writeLine("hello");
    assert.equal(await server.readLine(), "hello");
  }
});

Deno.test("UDP on :: serves IPv4 too", async () => {
  await using server = await openPort(`udp://[::]:${port}?listen`);
  await using client = await openPort(`udp://127.0.0.1:${port}`);
  await client.writeLine("ping");
  await server.writeLine(await server.readLine());
  assert.equal(await client.readLine(), "ping");
});

Deno.test("a broadcast needs its option", async () => {
  const remote = { hostname: "10.9.0.255", port };
  await using server = await openUdp({ local: { port }, broadcast: true });
  await using plain = await openUdp({ remote });
  await assert.rejects(plain.write("no"), /set broadcast/);
  await using client = await openPort(`udp://10.9.0.255:${port}?broadcast`);
  assert.equal(client.address, `udp://10.9.0.255:${port}?broadcast`);
  await client.write("anyone?");
  assert.deepEqual(await server.read(), utf8("anyone?"));
  await server.write("me");
  assert.deepEqual(await client.read(), utf8("me"));
});

const GROUPS = [
  ["239.1.2.3", undefined],
  ["239.1.2.3", "10.9.0.1"],
  ["239.1.2.3", "127.0.0.1"],
  ["ff15::1234", undefined],
  ["ff15::1234", "::%bw0"],
];
for (const [multicastGroup, hostname] of GROUPS) {
  Deno.test(`${multicastGroup} on ${hostname} reaches each member`, async () => {
    await using first = await openUdp({
      local: { hostname, port },
      multicastGroup,
    });
    await using second = await openPort(first.address);
    await using sender = await openUdp({
      local: { hostname, port: 0 },
      remote: { hostname: multicastGroup!, port },
      multicastGroup: hostname && multicastGroup,
    });
    await sender.write("all");
    for (const member of [first, second]) {
      assert.deepEqual(await member.read({ timeout: 10_000 }), utf8("all"));
    }
  });
}

Deno.test("what is not there is not-found", async () => {
  const calls = [
    () => connectTcp({ hostname: "10.8.0.1", port }),
    () => connectTcp({ hostname: "device.invalid", port }),
    () => listenTcp({ hostname: "10.8.0.1", port }),
    () => openUdp({ local: { hostname: "10.8.0.1", port } }),
    () => openUdp({ remote: { hostname: "device.invalid", port } }),
    () =>
      openUdp({
        local: { hostname: "10.8.0.1", port },
        multicastGroup: "239.1.2.3",
      }),
  ];
  for (const call of calls) {
    await assert.rejects(call, { code: "not-found" }, `${call}`);
  }
});

Deno.test("a connection that nobody answers is cancelled", async () => {
  const silent = { hostname: "10.9.0.2", port };
  await assert.rejects(connectTcp({ ...silent, timeout: 20 }), /TimeoutError/);
  const stop = new AbortController();
  setTimeout(() => stop.abort(new Error("enough")), 20);
  await assert.rejects(
    connectTcp({ ...silent, signal: stop.signal }),
    /enough/,
  );
});

Deno.test("a default listener cannot be reached from outside", async () => {
  await using _ = await listenTcp({ port });
  await assert.rejects(
    connectTcp({ hostname: "10.9.0.1", port }),
    { code: "refused" },
  );
});
