import assert from "node:assert/strict";
import { FLOOD, stalled } from "../../tests/conformance/link.ts";
import { until } from "../../tests/support/waiting.ts";
import type { PortListener } from "./listener.ts";
import { connectTcp, listenTcp, type TcpOptions } from "./tcp.ts";

const hostname = "127.0.0.1";
/** What a program run with `--allow-net` has. */
const NET_ONLY = { net: true };

function endpointOf(listener: PortListener) {
  return { hostname, port: Number(new URL(listener.address).port) };
}

/** A port, and a bare connection at its other end. */
async function withRawPeer(options?: TcpOptions) {
  using listener = Deno.listen({ hostname, port: 0 });
  const port = await connectTcp({ ...listener.addr, ...options });
  return { port, peer: await listener.accept() };
}

Deno.test("a TCP listener binds to loopback by default", async () => {
  await using listener = await listenTcp({ port: 0 });
  assert.match(listener.address, /^tcp:\/\/127\.0\.0\.1:[1-9]\d*$/);
  const { port } = endpointOf(listener);
  await using client = await connectTcp({ hostname: "localhost", port });
  await using server = await listener.accept();
  assert.equal(client.address, `tcp://localhost:${port}`);
  assert.match(server.address, /^tcp:\/\/127\.0\.0\.1:\d+$/);
});

Deno.test("TCP failures have their codes", async () => {
  const listener = await listenTcp({ port: 0 });
  const { address } = listener;
  await assert.rejects(listenTcp(endpointOf(listener)), {
    code: "busy",
    address,
  });
  await listener.close();
  await assert.rejects(connectTcp(endpointOf(listener)), {
    code: "refused",
    address,
    message: /^Cannot connect to tcp:\S+ connection refused; check/,
  });
  await (await listenTcp(endpointOf(listener))).close();
});

Deno.test("bad TCP options are refused before connecting", async () => {
  await using listener = await listenTcp({ port: 0 });
  const good = endpointOf(listener);
  const cases: [object, RegExp][] = [
    [{ port: 0 }, /port is 0/],
    [{ port: "80" }, /port is "80"/],
    [{ port: 65536 }, /port is 65536/],
    [{ hostname: undefined }, /hostname is undefined/],
    [{ hostname: "host:80" }, /hostname is "host:80"/],
    [{ noDelay: "false" }, /as noDelay/],
    [{ allowHalfOpen: 1 }, /as allowHalfOpen/],
    [{ encoding: "klingon" }, /klingon/],
    [{ signal: AbortSignal.abort() }, /AbortError/],
  ];
  for (const [bad, message] of cases) {
    await assert.rejects(connectTcp({ ...good, ...bad }), message);
  }
  await assert.rejects(listenTcp({ port: -1 }), /port is -1/);
  await assert.rejects(listener.accept({ timeout: 10 }), /TimeoutError/);
});

Deno.test("a missing permission names its flag", {
  permissions: "none",
}, async () => {
  const error = { name: "NotCapable", message: /--allow-net/ };
  await assert.rejects(listenTcp({ port: 0 }), error);
});

Deno.test("signal and timeout cover the opening only", async () => {
  const stop = new AbortController();
  const { port, peer } = await withRawPeer({ signal: stop.signal });
  stop.abort();
  await peer.write(Uint8Array.of(1));
  assert.deepEqual(await port.read(), Uint8Array.of(1));
  peer.close();
  await port.closed;
});

Deno.test("a reset fails waiting calls as disconnected", async () => {
  const { port, peer } = await withRawPeer();
  const calls = [port.readLine(), port.write(FLOOD)]
    .map((call) => assert.rejects(call, { code: "disconnected" }));
  await stalled(() => port.stats.bytesWritten);
  // Closing with unread input resets.
  peer.close();
  await Promise.all(calls);
  assert.equal((await port.closed)?.code, "disconnected");
});

Deno.test("allowHalfOpen lets a port answer after the end of input", async () => {
  await using listener = await listenTcp({ port: 0, allowHalfOpen: true });
  const client = await connectTcp(endpointOf(listener));
  const server = await listener.accept();
  await client.writeLine("question");
  await client.writable.close();
  assert.deepEqual(await Array.fromAsync(server.lines()), ["question"]);
  assert.equal(server.isOpen, true);
  await server.writeLine("answer");
  await server.writable.close();
  assert.deepEqual(await Array.fromAsync(client.lines()), ["answer"]);
  assert.equal(await server.closed, undefined);
  assert.equal(await client.closed, undefined);
});

/** Writes 1 MiB and closes, while the peer talks and reads at this pace. */
async function closeOnTalker(pause: number) {
  const { port, peer } = await withRawPeer();
  await peer.write(Uint8Array.of(0));
  await until(() => port.bytesToRead > 0);
  port.write(FLOOD.subarray(0, 1024 * 1024));
  const closing = port.close();
  let total = 0;
  const buffer = new Uint8Array(65536);
  for (let count; (count = await peer.read(buffer)) !== null;) {
    total += count;
    if (pause > 0) await new Promise((done) => setTimeout(done, pause));
    if (total < 1024 * 1024) await peer.write(Uint8Array.of(0)).catch(() => {});
  }
  peer.close();
  await closing;
  assert.equal(total, 1024 * 1024);
}

Deno.test("a talking peer gets all that was written before close", {
  permissions: NET_ONLY,
}, () => closeOnTalker(0));

for (const permissions of ["inherit", NET_ONLY] as const) {
  const which = permissions === NET_ONLY ? "few" : "all";
  Deno.test(`so does one that needs over a second, with ${which} permissions`, {
    permissions,
  }, () => closeOnTalker(100));
}

Deno.test("linger ends a half-open port that is not written to", async () => {
  await using listener = await listenTcp({ port: 0 });
  const port = Number(new URL(listener.address).port);
  await (await connectTcp({ hostname, port })).close({ timeout: 0 });
  await using server = await listener.accept({ linger: 20 });
  assert.equal(await server.read(), null);
  assert(server.isOpen);
  assert.equal((await server.closed)?.code, "disconnected");
});
