import assert from "node:assert/strict";
import { pipePath } from "../../tests/support/pipe_path.ts";
import { Random } from "../../tests/support/random.ts";
import type { Port } from "../port/port.ts";
import type { PortListener } from "./listener.ts";
import { connectPipe, listenPipe } from "./pipe.ts";
import { connectTcp, listenTcp } from "./tcp.ts";

type Server = [PortListener, connect: () => Promise<Port>];

const KINDS: Record<string, () => Promise<Server>> = {
  async tcp() {
    const listener = await listenTcp({ port: 0, newline: ";" });
    const port = Number(new URL(listener.address).port);
    return [listener, () => connectTcp({ hostname: "127.0.0.1", port })];
  },
  async pipe() {
    const path = pipePath();
    return [await listenPipe(path, { newline: ";" }), () => connectPipe(path)];
  },
};

for (const [kind, serve] of Object.entries(KINDS)) {
  Deno.test(`${kind}: a cancelled accept loses no connection`, async () => {
    const [listener, connect] = await serve();
    await using all = new AsyncDisposableStack();
    all.use(listener);
    const random = new Random(1);
    const numbers = Array.from({ length: 40 }, (_, i) => `${i}`);
    const connecting = (async () => {
      for (const number of numbers) {
        await all.use(await connect()).write(`${number};`);
      }
    })();
    const seen = [];
    while (seen.length < numbers.length) {
      const stop = new AbortController();
      const accept = listener.accept({
        signal: stop.signal,
        timeout: random.int(0, 1),
      });
      if (random.chance(0.5)) queueMicrotask(() => stop.abort());
      const result = await accept.catch((error: DOMException) => error);
      if (result instanceof DOMException) continue;
      seen.push(await result.readLine());
      await result.close();
    }
    await connecting;
    assert.deepEqual(seen, numbers);
  });

  Deno.test(`${kind}: leaving a waiting loop takes no connection`, async () => {
    const [listener, connect] = await serve();
    await using _ = listener;
    const ports = listener[Symbol.asyncIterator]();
    const waiting = ports.next();
    await ports.return!();
    assert.equal((await waiting).done, true);
    await using client = await connect();
    await using server = await listener.accept();
    await client.write("next;");
    assert.equal(await server.readLine(), "next");
  });

  Deno.test(`${kind}: 200 waiting ports leave files and timers running`, async () => {
    const [listener, connect] = await serve();
    await using _ = listener;
    const pairs = [];
    for (let i = 0; i < 200; i++) {
      pairs.push([await connect(), await listener.accept()]);
    }
    const lines = Promise.all(pairs.map(([, server]) => server.readLine()));
    await Deno.readFile(new URL(import.meta.url));
    await new Promise((resolve) => setTimeout(resolve));
    await Promise.all(pairs.map(([client], i) => client.write(`${i};`)));
    assert.deepEqual(await lines, pairs.map((_, i) => `${i}`));
    await Promise.all(pairs.flat().map((port) => port.close()));
  });

  Deno.test(`${kind}: closing a listener spares accepted ports`, async () => {
    const [listener, connect] = await serve();
    await using client = await connect();
    let server!: Port;
    for await (server of listener) break;
    const waiting = assert.rejects(listener.accept(), { code: "closed" });
    const loop = Array.fromAsync(listener);
    await Promise.all([listener.close(), listener.close(), waiting]);
    assert.deepEqual(await loop, []);
    await assert.rejects(listener.accept(), { code: "closed" });
    await client.write("still;");
    assert.equal(await server.readLine(), "still");
    await server.close();
  });

  Deno.test(`${kind}: closing a listener turns waiting clients away`, async () => {
    const [listener, connect] = await serve();
    const clients = [];
    for (let i = 0; i < 20; i++) clients.push(await connect());
    await listener.close();
    for (const client of clients) await client.closed;
    await assert.rejects(connect(), { name: "PortError" });
  });
}
